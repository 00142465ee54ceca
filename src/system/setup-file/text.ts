import { isUtf8 } from "node:buffer";
import { RngateError } from "../../errors.js";

const MAX_FILE_BYTES = 256 * 1024;
const MAX_LINES = 10_000;
export const MAX_LINE_LENGTH = 4096;

type Encoding = "utf8" | "utf16le" | "utf16be" | "legacy";

/** A line, and where its bytes are, so that it can be erased without moving any other. */
export interface Line {
  readonly number: number;
  readonly text: string;
  readonly offset: number;
  readonly encoding: Encoding;
}

/** Bytes to overwrite, at an offset. */
export interface Erasure {
  readonly offset: number;
  readonly bytes: Buffer;
}

/** Notepad's "ANSI" has typographic quotes here in every western and eastern European code page. */
const LEGACY_SIGNS: Readonly<Record<string, string>> = {
  "\x84": "„",
  "\x91": "‘",
  "\x92": "’",
  "\x93": "“",
  "\x94": "”",
  "\xa0": "\xa0",
};

function unreadable(why: string): RngateError {
  return new RngateError("unreadable", why);
}

/** Without a byte-order mark, the zero half of a leading ASCII character gives UTF-16 away. */
function encodingOf([first, second]: Buffer): Encoding {
  if ((first === 0xff && second === 0xfe) || second === 0) return "utf16le";
  return (first === 0xfe && second === 0xff) || first === 0 ? "utf16be" : "utf8";
}

function byteLength(text: string, encoding: Encoding): number {
  if (encoding === "utf8") return Buffer.byteLength(text);
  return encoding === "legacy" ? text.length : 2 * text.length;
}

/** One character for each byte, or for each pair of bytes in UTF-16. */
function unitsOf(bytes: Buffer, encoding: Encoding): string {
  if (encoding === "utf8") return bytes.toString("latin1");
  const pairs = Buffer.from(bytes.subarray(0, bytes.length - (bytes.length % 2)));
  return (encoding === "utf16be" ? pairs.swap16() : pairs).toString("utf16le");
}

/** A code page cannot be told from its bytes, so U+FFFD stands for each letter beyond ASCII. */
function decode(units: string, encoding: Encoding): Pick<Line, "text" | "encoding"> {
  if (encoding !== "utf8") return { text: units, encoding };
  const bytes = Buffer.from(units, "latin1");
  if (isUtf8(bytes)) return { text: bytes.toString(), encoding };
  const text = units.replace(/[\x80-\xff]/g, (unit) => LEGACY_SIGNS[unit] ?? "\ufffd");
  return { text, encoding: "legacy" };
}

export function linesOf(bytes: Buffer): Line[] {
  if (bytes.length > MAX_FILE_BYTES) {
    throw unreadable(`It is larger than ${MAX_FILE_BYTES / 1024} KiB. Shorten it`);
  }
  const encoding = encodingOf(bytes);
  // Tools that write to a card may pad the end with zeros.
  let units = unitsOf(bytes, encoding);
  let end = units.length;
  while (units[end - 1] === "\0" || units[end - 1] === "\x1a") end--;
  units = units.slice(0, end);
  if (units.includes("\0") || units.startsWith("{\\rtf")) {
    throw unreadable("It is not plain text. Save it as a text file, in UTF-8");
  }
  const [unitBytes, mark] = encoding === "utf8" ? [1, /^(?:\xef\xbb\xbf)+/] : [2, /^\ufeff+/];
  const lines: Line[] = [];
  for (const { 1: content = "", index } of units.matchAll(/([^\r\n]*)(?:\r{0,2}\n|\r|$)/g)) {
    if (index === units.length) break;
    if (lines.length === MAX_LINES) throw unreadable(`It has over ${MAX_LINES} lines. Shorten it`);
    const skipped = mark.exec(content)?.[0].length ?? 0;
    const offset = (index + skipped) * unitBytes;
    lines.push({ number: lines.length + 1, offset, ...decode(content.slice(skipped), encoding) });
  }
  return lines;
}

export function erase(line: Line, from = 0, to = line.text.length, filler = " "): Erasure {
  const { text, offset, encoding } = line;
  const wide = encoding === "utf16le" ? `${filler}\0` : `\0${filler}`;
  const pattern = encoding.startsWith("utf16") ? wide : filler;
  return {
    offset: offset + byteLength(text.slice(0, from), encoding),
    bytes: Buffer.alloc(byteLength(text.slice(from, to), encoding), pattern),
  };
}

export function withErasures(bytes: Buffer, erasures: readonly Erasure[]): Buffer {
  const result = Buffer.from(bytes);
  for (const erasure of erasures) erasure.bytes.copy(result, erasure.offset);
  return result;
}
