import { error, type Finding, isError, warning } from "../problems.js";
import { descendantsOf, type Entry, entriesIn, type Node, type Section } from "../tree.js";
import { resemblesAccessKey } from "./access-keys.js";
import type { FieldsResult } from "./fields.js";
import { placeOf, type Reading } from "./reading.js";

// An interface whose access code is in doubt stays off: on, it might be open to everyone.

const TEXT_KEYS = ["passphrase", "pass_phrase", "network_name", "networkname"];
const STAYS_OFF = "so the interface stays off rather than open";
/** What editors and web pages slip into text: curly quotes, odd spaces, invisible characters. */
const TYPOGRAPHY = /^[“”„‘’«]|^\s|\s$|[\p{Cf}\u00a0]/u;

/** Whether a key that no option has read is an attempt to set an access code. */
export function carriesAccessCode(node: Node, reading: Reading): boolean {
  const isVariable = node.referenced && reading.format === "rnsd";
  if (isVariable || resemblesAccessKey(node.name) === undefined) return false;
  if (node.kind === "section") return true;
  const isEmpty = node.value === "" && !node.fault && !node.caution && /^\w+$/.test(node.name);
  return !reading.isNone(node) && !isEmpty;
}

export function strayAccessKey(node: Node, reading: Reading): Finding {
  const fix = reading.format === "yaml" ? "Indent it like" : "Move it next to";
  const text = `is not among an interface's own keys, ${STAYS_OFF}. ${fix} the type it belongs to`;
  return error("access_code", placeOf(node), text);
}

function checkText(entry: Entry, reading: Reading): Finding[] {
  const place = placeOf(entry);
  if (entry.fault) return [];
  if (reading.isNone(entry)) {
    const fix = reading.format === "yaml" ? "Remove it, or quote it to mean the word" : "Remove it";
    return [warning("unset", place, `is None, which means that it is not set. ${fix}`)];
  }
  if (entry.value === "") {
    if (reading.format === "rnsd" && !entry.caution) {
      return [warning("unset", place, "is empty, which means that it is not set. Remove it")];
    }
    // Conversion must carry the fault along, not tidy it away.
    reading.idle.delete(entry);
    const fix = "Fill it in, in quotes if it begins with #, or remove the key";
    return [error("access_code", place, `is empty, ${STAYS_OFF}. ${fix}`)];
  }
  if (entry.caution) return [warning("doubtful_text", place, entry.caution)];
  if (typeof entry.value === "string" && TYPOGRAPHY.test(entry.value)) {
    const text =
      "has curly quotes, outer spaces or invisible characters, which count as part of it";
    return [warning("doubtful_text", place, `${text}. Retype it if they are not meant`)];
  }
  return [];
}

function checkUnknown(node: Node, fields: FieldsResult, reading: Reading): Finding[] {
  const meant = resemblesAccessKey(node.name);
  if (meant && carriesAccessCode(node, reading)) {
    // Beside the right key with the same value, it does no harm.
    if (node.kind === "entry" && fields.entries.get(meant)?.value === node.value) return [];
    if (placeOf(node).key === meant) {
      const fix = `Write ${meant}${reading.format === "yaml" ? ":" : " ="} and then the value`;
      return [error("access_code", placeOf(node), `runs into other text, ${STAYS_OFF}. ${fix}`)];
    }
    const text = `is not a known key but looks like part of an access code, ${STAYS_OFF}`;
    return [error("access_code", placeOf(node), `${text}. Rename it to ${meant}, or remove it`)];
  }
  // A section with a type is a misplaced interface, and its access code is its own.
  if (node.kind === "entry" || entriesIn(node).some(({ name }) => name === "type")) return [];
  const strays = descendantsOf(node).filter((inner) => carriesAccessCode(inner, reading));
  return strays.map((stray) => strayAccessKey(stray, reading));
}

function checkSize(fields: FieldsResult, reading: Reading): Finding[] {
  const entry = fields.entries.get("ifac_size");
  if (!entry) return [];
  const place = placeOf(entry);
  if (!hasAccessCode(fields)) {
    const text = "makes no access code by itself. Add passphrase or network_name, or remove it";
    if (reading.format === "yaml") return [error("access_code", place, text)];
    reading.idle.add(entry);
    return [warning("unset", place, `${text}. As in rnsd, the interface is open`)];
  }
  const bits = Number(reading.meanings.get(entry)?.value);
  if (bits % 8 === 0) return [];
  const text = `is in bits and is rounded down to whole bytes. Write ${bits - (bits % 8)}`;
  return [warning("rounded_value", place, text)];
}

export function hasAccessCode({ entries }: FieldsResult): boolean {
  return entries.has("passphrase") || entries.has("network_name");
}

export function checkAccessCode(
  section: Section,
  fields: FieldsResult,
  reading: Reading,
): Finding[] {
  const texts = entriesIn(section).filter(({ name }) => TEXT_KEYS.includes(name));
  const findings = [
    ...texts.flatMap((entry) => checkText(entry, reading)),
    ...fields.unknown.flatMap((node) => checkUnknown(node, fields, reading)),
  ];
  const isInDoubt = [...findings, ...fields.findings].some(
    (finding) => isError(finding) && finding.code !== "missing_key",
  );
  return isInDoubt ? findings : [...findings, ...checkSize(fields, reading)];
}
