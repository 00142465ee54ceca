import { rmSync } from "node:fs";
import { dirname, join } from "node:path";
import * as v from "valibot";
import { messageOf, RngateError } from "../../errors.js";
import { readFileIfPresent, syncFolder, writeFileDurably } from "../../storage/durable-file.js";
import { layoutOf } from "../../storage/layout.js";
import { Versioned } from "../../storage/recovery.js";

const FORMAT = 1;
const DAMAGED = "it is damaged";

export function securityPath(folder: string, name: string): string {
  return join(layoutOf(folder).state, "admin", name);
}

/** Neither field is set if there is no such file. */
export interface Credential<Content> {
  readonly content?: Content;
  readonly problem?: string;
}

/**
 * Commands change credentials beside a running gateway, so each is a file of its own, read at each
 * use. Unlike a `VersionedFile`, a damaged one stays in place: it must not count as absent.
 */
export function readCredential<Content>(
  path: string,
  schema: v.GenericSchema<unknown, Content>,
): Credential<Content> {
  try {
    const text = readFileIfPresent(path)?.toString();
    if (text === undefined) return {};
    const versioned = v.safeParse(Versioned, text);
    if (!versioned.success) return { problem: DAMAGED };
    const { version } = versioned.output;
    if (version > FORMAT) return { problem: `it has format ${version}, from a newer rngate` };
    const parsed = v.safeParse(schema, versioned.output);
    return parsed.success ? { content: parsed.output } : { problem: DAMAGED };
  } catch (error) {
    return { problem: `it could not be read: ${messageOf(error)}` };
  }
}

export function isDamaged(path: string, schema: v.GenericSchema): boolean {
  return readCredential(path, schema).problem === DAMAGED;
}

function storageFault(path: string, action: string, error: unknown): RngateError {
  return new RngateError("storage_fault", `${path} could not be ${action}: ${messageOf(error)}`);
}

export function writeCredential(path: string, content: object): void {
  try {
    writeFileDurably(path, `${JSON.stringify({ version: FORMAT, ...content }, undefined, 2)}\n`);
  } catch (error) {
    throw storageFault(path, "written", error);
  }
}

/** A power cut afterwards does not bring it back. */
export function removeCredential(path: string): void {
  try {
    rmSync(path, { force: true });
    syncFolder(dirname(path));
  } catch (error) {
    throw storageFault(path, "removed", error);
  }
}
