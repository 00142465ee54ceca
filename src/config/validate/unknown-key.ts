import { parseFlag } from "../../schema/option.js";
import { type Finding, warning } from "../problems.js";
import { sections } from "../settings.js";
import type { Node } from "../tree.js";
import { keysNotYet } from "./not-yet.js";
import { placeOf, type Reading, suggestion } from "./reading.js";

/** What to say, if anything, about a key that `section` has no option for. */
export function unknownKey(
  node: Node,
  section: string,
  known: readonly string[],
  reading: Reading,
): Finding[] {
  const notYet = keysNotYet(section);
  const feature = notYet.get(node.name);
  if (feature) {
    if (feature.isOff && node.kind === "entry" && parseFlag(node.value) === false) return [];
    return [warning("not_supported", placeOf(node), `has no effect: ${feature.note}`)];
  }
  if (node.referenced) {
    reading.idle.add(node);
    return [];
  }
  const home = Object.entries(sections).find(([, fields]) => Object.hasOwn(fields, node.name));
  if (home) {
    const text = `has no effect here. Move it under ${reading.label(home[0])}`;
    return [warning("misplaced_key", placeOf(node), text)];
  }
  const text = `is not a known key and is ignored. ${suggestion(node.name, [...known, ...notYet.keys()])}`;
  return [warning("unknown_key", placeOf(node), text)];
}
