import { readdirSync, readFileSync, statSync } from "node:fs";
import * as v from "valibot";
import { codeOf, RngateError } from "../src/errors.js";
import { writeFileDurably } from "../src/storage/durable-file.js";
import { Versioned } from "../src/storage/recovery.js";

const FORMAT = 1;
const MAX_RECORD_BYTES = 4096;

export function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch (error) {
    if (codeOf(error) === "ENOENT") return [];
    throw error;
  }
}

/** Undefined if there is no such file. A device or a pipe is refused, since it may never end. */
export function readBounded(path: string, maxBytes: number): Buffer | undefined {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats) return undefined;
  if (!stats.isFile()) throw new RngateError("not_a_file", `${path} is not a file.`);
  if (stats.size <= maxBytes) return readFileSync(path);
  const message = `${path} has ${stats.size} bytes, and at most ${maxBytes} are taken.`;
  throw new RngateError("too_large", message);
}

/** Unlike the gateway's own state, a record that cannot be read is an error, and is left alone. */
export function readRecord<Content>(
  path: string,
  schema: v.GenericSchema<unknown, Content>,
): Content | undefined {
  const bytes = readBounded(path, MAX_RECORD_BYTES);
  if (!bytes) return undefined;
  const versioned = v.safeParse(Versioned, bytes.toString());
  if (versioned.success && versioned.output.version > FORMAT) {
    const message = `${path} has format ${versioned.output.version}, from a newer rngate. Upgrade first.`;
    throw new RngateError("newer_format", message);
  }
  const content = v.safeParse(schema, versioned.output);
  if (versioned.success && content.success) return content.output;
  const message = `${path} is damaged. Restore it from a backup, or move it away.`;
  throw new RngateError("file_damaged", message);
}

export function writeRecord(path: string, content: object): void {
  writeFileDurably(path, `${JSON.stringify({ version: FORMAT, ...content }, undefined, 2)}\n`);
}
