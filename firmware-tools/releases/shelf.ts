import { rmSync } from "node:fs";
import { join } from "node:path";
import * as v from "valibot";
import { RngateError } from "../../src/errors.js";
import { writeFileDurably } from "../../src/storage/durable-file.js";
import { namesIn, readBounded, readRecord, writeRecord } from "../stored-files.js";
import { MAX_FIRMWARE_BYTES } from "./archive.js";
import { boardsOfFile } from "./release-file.js";
import { sha256Of } from "./release-index.js";
import { compareVersions, VERSION_PATTERN } from "./versions.js";

export interface CachedFirmware {
  readonly id: string;
  /** The names of the boards that it is for. */
  readonly boards: readonly string[];
  readonly file: string;
  /** A release does not hold its version, so that of an import may be unknown. */
  readonly version: string | undefined;
  readonly sha256: string;
  readonly bytes: number;
  /** Undefined for an import. */
  readonly source: string | undefined;
  readonly addedAt: string;
}

const Stored = v.object({
  file: v.string(),
  firmwareVersion: v.optional(v.pipe(v.string(), v.regex(VERSION_PATTERN))),
  sha256: v.string(),
  bytes: v.number(),
  source: v.optional(v.string()),
  addedAt: v.string(),
});

export const ID_PATTERN = /^[0-9a-f]{12}$/;
/** With the largest files, 512 MiB. */
const MAX_CACHED = 64;

export function idOf(file: string, sha256: string): string {
  return sha256Of(Buffer.from(`${file} ${sha256}`)).slice(0, 12);
}

/** The cache's files: ID.bin as it was released, and ID.json, written last, which makes it count. */
export class Shelf {
  readonly #folder: string;

  constructor(folder: string) {
    this.#folder = folder;
  }

  /** The highest version first, and of equal ones the latest added. */
  list(): CachedFirmware[] {
    const entries = this.#ids(".json").flatMap((id) => this.#entry(id) ?? []);
    return entries.sort(
      (first, second) =>
        compareVersions(second.version, first.version) ||
        second.addedAt.localeCompare(first.addedAt),
    );
  }

  /** Undefined if it is gone or damaged. */
  read({ id, sha256 }: CachedFirmware): Buffer | undefined {
    const bytes = readBounded(this.#path(id, ".bin"), MAX_FIRMWARE_BYTES);
    return bytes && sha256Of(bytes) === sha256 ? bytes : undefined;
  }

  put(bytes: Buffer, facts: Pick<CachedFirmware, "file" | "version" | "source">): CachedFirmware {
    const { file, source } = facts;
    const sha256 = sha256Of(bytes);
    const id = idOf(file, sha256);
    const others = this.list().filter((entry) => entry.id !== id);
    if (others.length >= MAX_CACHED) {
      const message = `The cache holds ${MAX_CACHED} firmware files. Remove some: rngate rnode firmware remove.`;
      throw new RngateError("firmware_cache_full", message);
    }
    const version = facts.version ?? this.#entry(id)?.version;
    const common = { file, sha256, bytes: bytes.length, source, addedAt: new Date().toISOString() };
    this.#sweep();
    writeFileDurably(this.#path(id, ".bin"), bytes);
    writeRecord(this.#path(id, ".json"), { ...common, firmwareVersion: version });
    return { id, boards: boardNames(file), version, ...common };
  }

  remove(id: string): void {
    for (const ending of [".json", ".bin"]) rmSync(this.#path(id, ending), { force: true });
  }

  /** Removes what a power cut left of a file that never came to count. */
  #sweep(): void {
    const listed = this.#ids(".json");
    for (const id of this.#ids(".bin")) if (!listed.includes(id)) this.remove(id);
    for (const id of this.#ids(".bin.new")) rmSync(this.#path(id, ".bin.new"), { force: true });
  }

  #ids(ending: string): string[] {
    const names = namesIn(this.#folder).filter((name) => name.endsWith(ending));
    return names.map((name) => name.slice(0, -ending.length)).filter((id) => ID_PATTERN.test(id));
  }

  #path(id: string, ending: string): string {
    return join(this.#folder, `${id}${ending}`);
  }

  /** All of it can be fetched again, so a damaged record only hides its file. */
  #entry(id: string): CachedFirmware | undefined {
    try {
      const stored = readRecord(this.#path(id, ".json"), Stored);
      if (!stored) return undefined;
      const { firmwareVersion: version, source, ...rest } = stored;
      return { id, boards: boardNames(stored.file), version, source, ...rest };
    } catch (error) {
      if (error instanceof RngateError) return undefined;
      throw error;
    }
  }
}

function boardNames(file: string): string[] {
  return boardsOfFile(file).map(({ name }) => name);
}
