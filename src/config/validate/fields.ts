import { isDeepStrictEqual } from "node:util";
import type { Option, Options, Written } from "../../schema/option.js";
import { readOption, readOptions } from "../../schema/read-options.js";
import { error, type Finding, isError, warning } from "../problems.js";
import type { Entry, Node } from "../tree.js";
import { placeOf, type Reading } from "./reading.js";

export interface FieldsResult {
  /** Absent if there are errors. */
  readonly values: Record<string, unknown> | undefined;
  /** The entry that set each option, by its main key. */
  readonly entries: ReadonlyMap<string, Entry>;
  readonly unknown: readonly Node[];
  readonly findings: Finding[];
}

/** rnsd starts on these numbers without a word, so working configs have them. */
const TOLERATED_BY_RNSD = new Map<string, (value: number, max: number) => boolean>([
  ["ifac_size", (bits) => bits < 8],
  ["bitrate", (rate) => rate < 5],
  ["announce_cap", (share) => share <= 0 || share > 100],
  ["qlen_in_announce", (length, max) => length <= 0 || length > max],
  ["loglevel", (level, max) => level < 0 || level > max],
  ["default_ar_target", (time) => time < 0],
  ["announce_rate_target", (time) => time < 0],
]);

/** rnsd hashes this text whatever it is, so `None` and nothing are names like any other. */
const ALWAYS_TEXT = "group_id";

function isUnset(entry: Entry, key: string, { info }: Option<unknown>, reading: Reading): boolean {
  if (entry.literal || key === ALWAYS_TEXT) return false;
  const isNull = entry.value === "null" || entry.value === "~";
  const holdsText = info.kind === "text" || info.kind === "list";
  return reading.isNone(entry) || entry.value === "" || (isNull && !holdsText);
}

function isToleratedByRnsd(key: string, value: Written, { info }: Option<unknown>): boolean {
  const isNumber = typeof value === "string" && /^-?\d+(\.\d*)?$/.test(value);
  return isNumber && TOLERATED_BY_RNSD.get(key)?.(Number(value), info.max ?? Infinity) === true;
}

export function mainKeys(fields: Options): Map<string, string> {
  const spellings = Object.entries(fields).flatMap(([key, { info }]) => {
    return (info.aliases ?? []).map((alias) => [alias, key] as const);
  });
  return new Map([...spellings, ...Object.keys(fields).map((key) => [key, key] as const)]);
}

/** Gives one node its meaning, or marks it idle, or says what is wrong with it. */
function interpret(node: Node, key: string, field: Option<unknown>, reading: Reading): Finding[] {
  const place = placeOf(node);
  if (node.kind === "section") {
    return [error("invalid_value", place, "must be a value, not a section. Put text in quotes")];
  }
  if (node.fault) return [error("syntax", place, node.fault)];
  if (isUnset(node, key, field, reading)) {
    reading.idle.add(node);
    return [];
  }
  if (reading.format === "rnsd" && isToleratedByRnsd(key, node.value, field)) {
    reading.idle.add(node);
    const { min, max, unit } = field.info;
    const range = `Remove it, or use ${min} to ${max} ${unit ?? ""}`.trimEnd();
    return [warning("ignored_value", place, `is out of range and is ignored. ${range}`)];
  }
  const { value, problem } = readOption(field, node.value);
  if (problem !== undefined) return [error("invalid_value", place, problem)];
  reading.meanings.set(node, { key, value });
  return [];
}

/** Reads the options of one section, which begins at `line`. */
export function readFields(
  fields: Options,
  nodes: readonly Node[],
  line: number,
  reading: Reading,
): FieldsResult {
  const keys = mainKeys(fields);
  const entries = new Map<string, Entry>();
  const faulty = new Set<string>();
  const findings: Finding[] = [];
  for (const node of nodes) {
    const key = keys.get(node.name);
    const field = key === undefined ? undefined : fields[key];
    if (key === undefined || !field) continue;
    const found = interpret(node, key, field, reading);
    findings.push(...found);
    if (found.some(isError)) faulty.add(key);
    if (node.kind !== "entry" || !reading.meanings.has(node)) continue;

    const first = entries.get(key);
    if (!first) {
      entries.set(key, node);
    } else if (isDeepStrictEqual(reading.meanings.get(first), reading.meanings.get(node))) {
      reading.idle.add(node);
    } else {
      const text = `on line ${node.line} differs from ${first.name} on line ${first.line}. Remove one of them`;
      findings.push(error("conflict", placeOf(node), text));
    }
  }

  const written = Object.fromEntries([...entries].map(([key, { value }]) => [key, value]));
  const { values, problems = [] } = readOptions(fields, written);
  for (const { key, message } of problems) {
    if (!faulty.has(key)) findings.push(error("missing_key", { line, key }, message));
  }
  const unknown = nodes.filter((node) => !keys.has(node.name));
  return { values: findings.some(isError) ? undefined : values, entries, unknown, findings };
}
