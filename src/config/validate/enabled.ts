import { parseFlag } from "../../schema/option.js";
import { error, type Finding, isError, warning } from "../problems.js";
import type { Section } from "../tree.js";
import { placeOf, type Reading } from "./reading.js";

export const ENABLED_KEYS: readonly string[] = ["enabled", "interface_enabled"];

/** Whether an interface is switched on; undefined if that cannot be told. */
export function readEnabled(
  section: Section,
  reading: Reading,
): { enabled: boolean | undefined; findings: Finding[] } {
  const findings: Finding[] = [];
  const given = new Map<string, { line: number; isOn: boolean }>();
  for (const node of section.children.filter(({ name }) => ENABLED_KEYS.includes(name))) {
    const isOn = node.kind === "entry" ? parseFlag(node.value) : undefined;
    const first = given.get(node.name);
    if (isOn === undefined) {
      findings.push(error("invalid-value", placeOf(node), "must be yes or no"));
    } else if (!first) {
      given.set(node.name, { line: node.line, isOn });
    } else if (first.isOn !== isOn) {
      const text = `on line ${node.line} differs from line ${first.line}. Remove one of them`;
      findings.push(error("conflict", placeOf(node), text));
    }
  }
  if (findings.some(isError)) return { enabled: undefined, findings };

  if (given.size === 0 && reading.format === "rnsd") {
    const text = "is missing, so the interface is off, as in rnsd. Add enabled = yes to run it";
    findings.push(warning("not-enabled", { line: section.line, key: "enabled" }, text));
    return { enabled: false, findings };
  }
  const enabled = given.size === 0 || [...given.values()].some(({ isOn }) => isOn);
  const [main, other] = ENABLED_KEYS.map((key) => given.get(key));
  if (main && other) {
    const outcome = `Either one switches the interface on, so it is ${enabled ? "on" : "off"}`;
    const text = `is another name for enabled, on line ${main.line}. ${outcome}. Keep one of them`;
    findings.push(warning("repeated-key", { line: other.line, key: "interface_enabled" }, text));
  }
  return { enabled, findings };
}
