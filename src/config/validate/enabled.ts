import { parseFlag } from "../../schema/option.js";
import { error, type Finding, isError, warning } from "../problems.js";
import { entriesIn, type Section } from "../tree.js";
import { placeOf, type Reading } from "./reading.js";

export const ENABLED_KEYS: readonly string[] = ["enabled", "interface_enabled"];

/** In YAML an interface is on unless told otherwise, so ignoring these would let a radio send. */
function misspeltOffSwitches(section: Section): Finding[] {
  const attempts = entriesIn(section).filter(({ name, value }) => {
    if (/^(interface_)?disabled?$/i.test(name)) return parseFlag(value) === true;
    const isNearMiss = /^(interface_)?enabled?$/i.test(name) && !ENABLED_KEYS.includes(name);
    return isNearMiss && parseFlag(value) === false;
  });
  const text = "is not a known key. To switch the interface off, write enabled: no";
  return attempts.map((entry) => error("unknown_key", placeOf(entry), text));
}

/** Whether an interface is switched on; undefined if that cannot be told. */
export function readEnabled(
  section: Section,
  reading: Reading,
): { enabled: boolean | undefined; findings: Finding[] } {
  const findings = reading.format === "yaml" ? misspeltOffSwitches(section) : [];
  const given = new Map<string, { line: number; isOn: boolean }>();
  for (const node of section.children.filter(({ name }) => ENABLED_KEYS.includes(name))) {
    if (node.kind === "entry" && reading.isNone(node)) continue;
    const isOn = node.kind === "entry" ? parseFlag(node.value) : undefined;
    const first = given.get(node.name);
    if (isOn === undefined) {
      findings.push(error("invalid_value", placeOf(node), "must be yes or no"));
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
    findings.push(warning("not_enabled", { line: section.line, key: "enabled" }, text));
    return { enabled: false, findings };
  }
  const enabled = given.size === 0 || [...given.values()].some(({ isOn }) => isOn);
  const [main, other] = ENABLED_KEYS.map((key) => given.get(key));
  if (main && other) {
    const outcome = `Either one switches the interface on, so it is ${enabled ? "on" : "off"}`;
    const text = `is another name for enabled, on line ${main.line}. ${outcome}. Keep one of them`;
    findings.push(warning("repeated_key", { line: other.line, key: "interface_enabled" }, text));
  }
  return { enabled, findings };
}
