import * as v from "valibot";
import type { WifiChoice } from "../contract.js";
import { CONFIG_KEY, isKey, isSecret, KEYS, type Key, keyOf, likelyKey, NONE } from "./keys.js";
import { type Erasure, erase, type Line, linesOf, MAX_LINE_LENGTH } from "./text.js";

const MAX_SSH_KEYS = 16;
const SETTING = /^(\s*(?:(#)[#\s]{0,8})?([A-Za-z][\w\s-]{0,30})[:=])(.*)$/s;
const QUOTED = /^(?:["“”„«»](.*)["“”«»]|['‘’‚](.*)['‘’])$/s;
const CONFIG_SECTION = /^\s*(?:\[(?:interfaces|reticulum)\]|(?:interfaces|reticulum)\s*:)/;
const CONFIG_START = new RegExp(`^version\\s*:|${CONFIG_SECTION.source}`);
/** With nothing after it but, perhaps, YAML's sign for a block of text. */
const BARE_MARKER = /^[|>]?-?$/;
const RETYPE = "It was erased, so type it again";

/** Its text never quotes the file, where anything may be a password. */
export interface Mistake {
  readonly line?: number | undefined;
  readonly text: string;
}

/** A value, with what to erase once it is saved. */
export interface Found<Value> {
  readonly value: Value;
  readonly line: number;
  readonly erasures: readonly Erasure[];
}

export interface Setup {
  readonly name?: Found<string> | undefined;
  readonly country?: Found<string> | undefined;
  readonly wifi?: Found<WifiChoice> | undefined;
  readonly hotspotPassword?: Found<string> | undefined;
  readonly adminPassword?: Found<string> | undefined;
  readonly sshKeys?: Found<string[]> | undefined;
  readonly configLines: readonly Line[];
  readonly mistakes: readonly Mistake[];
  /** Of what is not used, but may be secret. */
  readonly erasures: readonly Erasure[];
}

interface Entry {
  readonly key: string;
  readonly text: string;
  readonly isComment: boolean;
  readonly erasure: Erasure;
}

function entryOf(line: Line): Entry | undefined {
  const [, head, hash, key = "", rest = ""] = SETTING.exec(line.text) ?? [];
  if (head === undefined) return undefined;
  const erasure = erase(line, head.length);
  return { key: keyOf(key), text: rest.trim(), isComment: hash === "#", erasure };
}

/** Only a name and a country cannot hold a #, so only they can have a comment after them. */
function writtenValue({ key, text }: Entry): string {
  const bare = key === "name" || key === "country" ? text.replace(/#.*/s, "").trim() : text;
  const [, double, single] = QUOTED.exec(bare) ?? [];
  return double ?? single ?? bare;
}

/** From after the marker's colon, or from the first section if the marker was pasted over. */
function configPartOf(lines: readonly Line[]): Line[] {
  for (const [index, line] of lines.entries()) {
    if (!/^\s/.test(line.text) && CONFIG_START.test(line.text)) return lines.slice(index);
    const entry = entryOf(line);
    if (entry?.key !== CONFIG_KEY || entry.isComment) continue;
    const below = lines.slice(index + 1);
    if (BARE_MARKER.test(entry.text)) return below;
    const { offset } = erase(line, line.text.trimEnd().length - entry.text.length);
    return [{ ...line, offset, text: entry.text }, ...below];
  }
  return [];
}

/** Settings that were added at the very end of the file are not part of a pasted config. */
function configLinesIn(lines: readonly Line[]): Line[] {
  const part = configPartOf(lines);
  if (!part.some(({ text }) => CONFIG_SECTION.test(text))) return [];
  return part.filter((line) => {
    const key = /^[a-z]/i.test(line.text) ? entryOf(line)?.key : undefined;
    return key === undefined || key === "name" || !(isKey(key) || key === CONFIG_KEY);
  });
}

class Reader {
  readonly mistakes: Mistake[] = [];
  readonly erasures: Erasure[] = [];
  readonly #found = new Map<Key, Found<string>[]>();
  readonly #faulty = new Set<Key>();

  read(line: Line): void {
    const entry = entryOf(line);
    if (entry?.isComment && isSecret(entry.key) && isKey(entry.key) && entry.text) {
      const text = `The line begins with #, so ${entry.key} was not taken. ${RETYPE}`;
      this.#discard(line.number, [entry.erasure], text);
    }
    if (/^\s*(#|$)/.test(line.text)) return;
    if (!entry || !(isKey(entry.key) || entry.key === CONFIG_KEY)) this.#readUnknown(line, entry);
    else if (isKey(entry.key)) this.#readValue(line, entry.key, entry);
    else if (!BARE_MARKER.test(entry.text)) {
      const text = `${CONFIG_KEY} takes a whole config, with its interfaces. ${RETYPE}`;
      this.#discard(line.number, [entry.erasure], text);
    }
  }

  one(key: Key): Found<string> | undefined {
    const all = this.#found.get(key) ?? [];
    const [first] = all;
    if (!first) return undefined;
    const erasures = all.flatMap((each) => each.erasures);
    const other = all.find(({ value }) => value !== first.value);
    if (!other) return { ...first, erasures };
    const text = `${key} is also on line ${first.line}, so neither was taken. Keep one`;
    this.#reject(key, other.line, erasures, text);
    return undefined;
  }

  wifi(): Found<WifiChoice> | undefined {
    const [name, password] = [this.one("wifi_name"), this.one("wifi_password")];
    if (name && password) {
      const secret = password.value === NONE ? undefined : password.value;
      const value = { mode: "client", ssid: name.value, password: secret } as const;
      return { value, line: name.line, erasures: [...name.erasures, ...password.erasures] };
    }
    if (name && !this.#faulty.has("wifi_password")) {
      const text = "wifi_name needs a wifi_password. For an open network, write none there";
      this.mistakes.push({ line: name.line, text });
    }
    if (password) {
      const text = "wifi_password needs a good wifi_name";
      this.#reject("wifi_password", password.line, password.erasures, text);
    }
    return undefined;
  }

  sshKeys(): Found<string[]> | undefined {
    const all = this.#found.get("ssh_key") ?? [];
    const excess = all[MAX_SSH_KEYS];
    if (excess) {
      const text = `No SSH key was taken, as there are more than ${MAX_SSH_KEYS}`;
      this.mistakes.push({ line: excess.line, text });
    }
    if (!all[0] || excess) return undefined;
    const value = all.map((each) => each.value).filter((key) => key !== NONE);
    return { value, line: all[0].line, erasures: all.flatMap((each) => each.erasures) };
  }

  #readValue({ number: line }: Line, key: Key, entry: Entry): void {
    const erasures = [entry.erasure];
    const text = entry.text.length > MAX_LINE_LENGTH ? undefined : writtenValue(entry);
    if (text === "") return;
    const result = v.safeParse(KEYS[key], text ?? "");
    if (text === undefined) {
      this.#reject(key, line, erasures, `${key} is longer than ${MAX_LINE_LENGTH} characters`);
    } else if (text.includes("\ufffd") && key !== "ssh_key") {
      const why = `${key} has letters in an unknown encoding. Save the file as UTF-8`;
      this.#reject(key, line, erasures, why);
    } else if (result.success) {
      const earlier = this.#found.get(key) ?? [];
      earlier.push({ value: result.output, line, erasures });
      this.#found.set(key, earlier);
    } else {
      this.#reject(key, line, erasures, `${key}: ${result.issues[0].message}`);
    }
  }

  #readUnknown(line: Line, entry: Entry | undefined): void {
    const likely = entry && likelyKey(entry.key);
    if (entry && likely) {
      const text = `There is no such setting. Did you mean ${likely}`;
      if (isKey(likely)) this.#reject(likely, line.number, [entry.erasure], `${text}?`);
      else this.mistakes.push({ line: line.number, text: `${text}?` });
      return;
    }
    const form = `one of ${Object.keys(KEYS).join(", ")}, then a colon and the value`;
    const text = `The line was erased, as it may have held a password. A setting is ${form}`;
    this.#discard(line.number, [erase(line)], text);
  }

  /** A value that is no secret stays, to be mended. A bad SSH key may be the private one. */
  #reject(key: Key, line: number, erasures: readonly Erasure[], text: string): void {
    this.#faulty.add(key);
    if (!isSecret(key) && key !== "ssh_key") this.mistakes.push({ line, text });
    else this.#discard(line, erasures, `${text}${text.endsWith("?") ? "" : "."} ${RETYPE}`);
  }

  #discard(line: number, erasures: readonly Erasure[], text: string): void {
    this.mistakes.push({ line, text });
    this.erasures.push(...erasures);
  }
}

/** Throws only if the file as a whole cannot be read. */
export function readSetup(bytes: Buffer): Setup {
  const lines = linesOf(bytes);
  const configLines = configLinesIn(lines);
  const inConfig = new Set(configLines.map(({ number }) => number));
  const reader = new Reader();
  for (const line of lines) if (!inConfig.has(line.number)) reader.read(line);
  return {
    name: reader.one("name"),
    country: reader.one("country"),
    wifi: reader.wifi(),
    hotspotPassword: reader.one("hotspot_password"),
    adminPassword: reader.one("admin_password"),
    sshKeys: reader.sshKeys(),
    configLines,
    mistakes: reader.mistakes,
    erasures: reader.erasures,
  };
}
