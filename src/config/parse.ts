import type { InterfaceType } from "../interfaces/interface-type.js";
import type { Config } from "./config.js";
import { type Finding, refusal, warning } from "./problems.js";
import { readRnsd } from "./rnsd/read.js";
import { decodeSource, type Source } from "./source.js";
import { descendantsOf, type Tree } from "./tree.js";
import { Reading } from "./validate/reading.js";
import { validate } from "./validate/validate.js";
import { readYaml } from "./yaml/read.js";

export interface ParsedConfig {
  readonly config: Config;
  readonly tree: Tree;
  readonly reading: Reading;
}

/** By the file's name where that tells, else by the first line that is not a comment. */
function formatOf({ file, lines }: Source): Config["format"] {
  const first = lines.findIndex((line) => !/^\s*(#|$)/.test(line));
  const text = lines[first]?.trim() ?? "";
  if (!/\.ya?ml$/i.test(file)) return /^(---|[\w-]+:(\s|$))/.test(text) ? "yaml" : "rnsd";
  if (/^\[+[\w ]+\]+$/.test(text)) {
    const why = "this is rnsd's format, not YAML. Rename the file to config, and it runs as it is";
    throw refusal(file, "syntax", { line: first + 1 }, why);
  }
  return "yaml";
}

/** A legacy code page cannot be told from its bytes, and a wrong guess changes a passphrase. */
function refuseDamagedValues({ lines }: Source, { root }: Tree): Finding {
  const fix = "Save the file as UTF-8";
  for (const node of descendantsOf(root)) {
    if (node.kind === "entry" && String(node.value).includes("\ufffd")) {
      node.fault = `has characters in an unknown encoding. ${fix}`;
    }
  }
  const line = lines.findIndex((text) => text.includes("\ufffd")) + 1;
  return warning("encoding", { line }, `the line has characters in an unknown encoding. ${fix}`);
}

/** A config as far as its syntax goes. It is plain data. */
export interface Syntax {
  readonly format: Config["format"];
  readonly tree: Tree;
  readonly findings: readonly Finding[];
}

export function readSyntax(file: string, bytes: Buffer, knownFormat?: Config["format"]): Syntax {
  const source = decodeSource(file, bytes);
  const format = knownFormat ?? formatOf(source);
  const tree = format === "yaml" ? readYaml(source) : readRnsd(source);
  return { format, tree, findings: source.damaged ? [refuseDamagedValues(source, tree)] : [] };
}

export function interpret(
  file: string,
  { format, tree, findings }: Syntax,
  types: readonly InterfaceType[],
  switchedOn?: string,
): ParsedConfig {
  const reading = new Reading(format);
  const config = validate(file, tree.root, types, reading, [...findings], switchedOn);
  return { config, tree, reading };
}

/** Reads and validates a config of either format. `file` only names it. */
export function parseConfig(
  file: string,
  bytes: Buffer,
  types: readonly InterfaceType[],
  knownFormat?: Config["format"],
  switchedOn?: string,
): ParsedConfig {
  return interpret(file, readSyntax(file, bytes, knownFormat), types, switchedOn);
}
