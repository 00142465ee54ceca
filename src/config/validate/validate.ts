import type { InterfaceType } from "../../interfaces/interface-type.js";
import type { Config, ConfigProblem } from "../config.js";
import { LIMITS } from "../limits.js";
import {
  ConfigError,
  error,
  type Finding,
  isError,
  refusal,
  toProblem,
  warning,
} from "../problems.js";
import { type Settings, sections, TOP_NAMES, topLevel } from "../settings.js";
import { parseRpcKey } from "../shared-instance.js";
import { entriesIn, type Section } from "../tree.js";
import { type FieldsResult, mainKeys, readFields } from "./fields.js";
import { checkInstance } from "./instance.js";
import { readInterface } from "./interface.js";
import { Layout } from "./layout.js";
import { placeOf, type Reading } from "./reading.js";
import { unknownKey } from "./unknown-key.js";

export const CONFIG_VERSION = 1;

/** Enough for any honest config; a file of junk is not worth a warning a line. */
const MOST_STRAYS = 8;

function checkVersion(file: string, root: Section, reading: Reading): void {
  for (const node of root.children.filter(({ name }) => name === "version")) {
    reading.idle.add(node);
    const version = node.kind === "entry" ? Number(node.value) : Number.NaN;
    if (reading.format === "rnsd" || version === CONFIG_VERSION) continue;
    const text =
      version > CONFIG_VERSION
        ? `is newer than ${CONFIG_VERSION}, the one that this rngate reads. Upgrade rngate`
        : `must be ${CONFIG_VERSION}`;
    throw refusal(file, "version", placeOf(node), text);
  }
}

/** Only a warning: as in rnsd, the default key stands in. */
function checkRpcKey({ entries, values }: FieldsResult): Finding[] {
  const key = values?.rpc_key;
  if (typeof key !== "string" || parseRpcKey(key)) return [];
  const text = "must be pairs of hex digits. Until it is, the default key is used";
  return [warning("invalid_value", { line: entries.get("rpc_key")?.line, key: "rpc_key" }, text)];
}

function readSettings(
  root: Section,
  layout: Layout,
  reading: Reading,
): { settings: Settings; findings: Finding[] } {
  const outside = readFields(topLevel, entriesIn(root), 1, reading);
  const settings: Record<string, unknown> = { ...outside.values };
  // A name is only a label, so a bad one must not keep a gateway from starting.
  const findings = outside.findings.map((each): Finding => ({ ...each, severity: "warning" }));
  for (const [name, fields] of Object.entries(sections)) {
    const parts = root.children.filter((node) => node.name === name);
    for (const part of parts.filter((node) => node.kind === "entry")) {
      if (part.value === "" && !part.fault) reading.idle.add(part);
      else findings.push(error("invalid_value", placeOf(part), "must be a section of keys"));
    }
    const nodes = parts.flatMap((part) => (part.kind === "section" ? part.children : []));
    const result = readFields(fields, nodes, parts[0]?.line ?? 1, reading);
    settings[name] = result.values;
    findings.push(...result.findings, ...checkRpcKey(result), ...checkInstance(result));
    const known = [...mainKeys(fields).keys()];
    for (const node of result.unknown.filter((each) => !layout.explained.has(each))) {
      findings.push(...unknownKey(node, name, known, reading));
    }
  }
  return { settings: settings as Settings, findings };
}

function unknownSections(root: Section, layout: Layout, reading: Reading): Finding[] {
  return root.children.flatMap((node) => {
    if (node.name === "interfaces" && node.kind === "entry") reading.idle.add(node);
    if (TOP_NAMES.includes(node.name) || layout.explained.has(node)) return [];
    if (reading.format === "rnsd" && node.name === "DEFAULT") {
      reading.idle.add(node);
      return [];
    }
    return unknownKey(node, "", TOP_NAMES, reading);
  });
}

function inOrder(file: string, findings: readonly Finding[]): ConfigProblem[] {
  const sorted = findings.toSorted((one, other) => (one.line ?? 0) - (other.line ?? 0));
  return sorted.map((finding) => toProblem(file, finding));
}

/** Gives a tree its meaning. Throws a ConfigError if no gateway can run on it. */
export function validate(
  file: string,
  root: Section,
  types: readonly InterfaceType[],
  reading: Reading,
  earlier: readonly Finding[],
  switchedOn?: string,
): Config {
  checkVersion(file, root, reading);
  const layout = new Layout(root, reading);
  const excess = [...layout.interfaces.values()][LIMITS.interfaces];
  if (excess) {
    const text = `there are more than ${LIMITS.interfaces} interfaces. Remove some`;
    throw refusal(file, "limit", { line: excess.section.line }, text);
  }

  const { settings, findings } = readSettings(root, layout, reading);
  findings.push(...earlier, ...layout.findings, ...unknownSections(root, layout, reading));
  const isUnusable = findings.some(isError);

  const strays = layout.strays.slice(0, MOST_STRAYS);
  const region = isUnusable ? undefined : settings.reticulum.region;
  const context = { file, types, reading, switchedOn, strays, region };
  const results = [...layout.interfaces.values()].map((found) => readInterface(found, context));
  if (results.length === 0 && !isUnusable) {
    const text = `there are no interfaces. Add one under ${reading.label("interfaces")}`;
    findings.push(warning("no_interfaces", {}, text));
  }
  const problems = inOrder(file, [...findings, ...results.flatMap((each) => each.findings)]);
  if (isUnusable) throw new ConfigError(problems);
  const interfaces = results.flatMap(({ configured }) => configured);
  return { file, format: reading.format, settings, interfaces, problems };
}
