import { isUtf8 } from "node:buffer";
import { closeSync, openSync, readSync } from "node:fs";
import { codeOf, messageOf } from "../errors.js";
import { LIMITS } from "./limits.js";
import { refusal } from "./problems.js";

export interface Source {
  readonly file: string;
  readonly lines: readonly string[];
  /** Some bytes were not text. U+FFFD stands in their place. */
  readonly damaged: boolean;
}

const WHY_UNREADABLE: Readonly<Record<string, string>> = {
  ENOENT: "there is no such file. Check the path",
  EISDIR: "this is a folder. Name the config file in it",
  EACCES: "this user may not read the file. Change its owner or permissions",
};

/** Stops one byte past the limit, so that a huge or endless file costs nothing. */
export function readBytes(file: string): Buffer {
  const bytes = Buffer.alloc(LIMITS.fileBytes + 1);
  let descriptor: number | undefined;
  try {
    descriptor = openSync(file, "r");
    for (let length = 0; ; ) {
      const count = readSync(descriptor, bytes, length, bytes.length - length, null);
      length += count;
      if (count === 0 || length === bytes.length) return bytes.subarray(0, length);
    }
  } catch (cause) {
    const why = WHY_UNREADABLE[codeOf(cause) ?? ""] ?? `cannot be read: ${messageOf(cause)}`;
    throw refusal(file, "unreadable", {}, why);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

function decode(bytes: Buffer): { text: string; damaged: boolean } {
  const [first, second] = bytes;
  // Without a byte-order mark, the zero half of a leading ASCII character gives UTF-16 away.
  const isLittleEndian = (first === 0xff && second === 0xfe) || second === 0;
  const isBigEndian = (first === 0xfe && second === 0xff) || first === 0;
  if (!isLittleEndian && !isBigEndian) {
    return { text: bytes.toString("utf8"), damaged: !isUtf8(bytes) };
  }
  const units = Buffer.from(bytes.subarray(0, bytes.length - (bytes.length % 2)));
  if (isBigEndian) units.swap16();
  const text = new TextDecoder("utf-16le").decode(units) + (bytes.length % 2 ? "\ufffd" : "");
  return { text, damaged: text.includes("\ufffd") };
}

function splitLines(text: string): string[] {
  if (!text.includes("\n")) return text.split("\r");
  return text.split("\n").map((line) => {
    let end = line.length;
    while (line[end - 1] === "\r") end--;
    return line.slice(0, end);
  });
}

export function decodeSource(file: string, bytes: Buffer): Source {
  if (bytes.length > LIMITS.fileBytes) {
    const text = `the file is larger than ${LIMITS.fileBytes / 1024} KiB. Check that it is a config`;
    throw refusal(file, "limit", {}, text);
  }
  const { text, damaged } = decode(bytes);
  if (text.includes("\0")) {
    throw refusal(file, "encoding", {}, "the file is not plain text. Save it as UTF-8 text");
  }
  // Files that were joined end to end have a byte-order mark at each seam.
  const lines = splitLines(text).map((line) => line.replace(/^\ufeff+/, ""));
  if (lines.at(-1) === "") lines.pop();
  if (lines.length > LIMITS.lines) {
    throw refusal(file, "limit", {}, `the file has more than ${LIMITS.lines} lines. Shorten it`);
  }
  const tooLong = lines.findIndex((line) => line.length > LIMITS.lineLength);
  if (tooLong >= 0) {
    const why = `the line is longer than ${LIMITS.lineLength} characters. Shorten it`;
    throw refusal(file, "limit", { line: tooLong + 1 }, why);
  }
  return { file, lines, damaged };
}
