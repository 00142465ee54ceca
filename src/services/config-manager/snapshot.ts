import { existsSync, realpathSync, rmSync, statSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import * as v from "valibot";
import type { Config } from "../../config/config.js";
import { configFileIn, RNSD_NAME, YAML_NAME } from "../../config/load.js";
import { parseConfig } from "../../config/parse.js";
import { catalogueOf } from "../../config/plugins.js";
import { readBytes } from "../../config/source.js";
import {
  isPresent,
  readFileIfPresent,
  syncFolder,
  writeFileDurably,
} from "../../storage/durable-file.js";
import { layoutOf } from "../../storage/layout.js";
import { retireIdentityCopy } from "../../storage/own-identity.js";

/** A config file of either format, byte for byte. */
export interface Snapshot {
  readonly name: typeof YAML_NAME | typeof RNSD_NAME;
  readonly bytes: Buffer;
}

export const StoredBytes = v.pipe(v.string(), v.base64());
export const StoredSnapshot = v.object({
  name: v.picklist([YAML_NAME, RNSD_NAME]),
  content: StoredBytes,
});
export type StoredSnapshot = v.InferOutput<typeof StoredSnapshot>;

export function stored({ name, bytes }: Snapshot): StoredSnapshot {
  return { name, content: bytes.toString("base64") };
}

export function unstored({ name, content }: StoredSnapshot): Snapshot {
  return { name, bytes: Buffer.from(content, "base64") };
}

export function isSame(one: Snapshot | undefined, other: Snapshot): boolean {
  return one?.name === other.name && one.bytes.equals(other.bytes);
}

export function readSnapshot(folder: string): Snapshot {
  const file = configFileIn(folder);
  const name = basename(file) === YAML_NAME ? YAML_NAME : RNSD_NAME;
  return { name, bytes: Buffer.from(readBytes(file)) };
}

/** Undefined if the file is gone or cannot be read. */
export function trySnapshot(folder: string): Snapshot | undefined {
  try {
    return readSnapshot(folder);
  } catch {
    return undefined;
  }
}

export async function configOf(folder: string, { name, bytes }: Snapshot): Promise<Config> {
  const { types, explain } = await catalogueOf(folder);
  return explain(parseConfig(join(folder, name), bytes, types).config);
}

/** Keeps a link a link, and the permissions as they are. */
function replaceFile(path: string, bytes: Buffer): void {
  if (existsSync(path)) writeFileDurably(realpathSync(path), bytes, statSync(path).mode & 0o777);
  else writeFileDurably(path, bytes);
}

/** `path` leads from the folder. */
export function replaceKey(folder: string, path: string, key: Buffer): void {
  const file = resolve(folder, path);
  if (file === resolve(layoutOf(folder).identity)) retireIdentityCopy(folder);
  replaceFile(file, key);
}

/** Makes the folder run on a snapshot. rnsd's file is never changed: config.yaml goes before it. */
export async function writeSnapshot(folder: string, snapshot: Snapshot): Promise<Snapshot> {
  if (isSame(trySnapshot(folder), snapshot)) return snapshot;
  const yaml = join(folder, YAML_NAME);
  if (snapshot.name === YAML_NAME) {
    replaceFile(yaml, snapshot.bytes);
    return snapshot;
  }
  const rnsd = join(folder, RNSD_NAME);
  if (!isPresent(rnsd)) writeFileDurably(rnsd, snapshot.bytes);
  if (readFileIfPresent(rnsd)?.equals(snapshot.bytes)) {
    rmSync(yaml, { force: true });
    syncFolder(folder);
    return snapshot;
  }
  const { asYaml } = await import("./document.js");
  return writeSnapshot(folder, await asYaml(folder, snapshot));
}
