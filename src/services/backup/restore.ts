import { existsSync } from "node:fs";
import { basename, join, relative, resolve } from "node:path";
import type { Config } from "../../config/config.js";
import { networkIdentityPath } from "../../config/discovery.js";
import { IDENTITY_KEY_BYTES, Identity } from "../../crypto/identity.js";
import { RngateError } from "../../errors.js";
import { readFileIfPresent, writeFileDurably } from "../../storage/durable-file.js";
import { layoutOf } from "../../storage/layout.js";
import { copiedKeyIn } from "../../storage/own-identity.js";
import type { Change, ConfigManager } from "../config-manager/manager.js";
import type { Restored } from "../config-manager/shapes.js";
import { isSame, type Snapshot, trySnapshot, unstored } from "../config-manager/snapshot.js";
import { applyWhileStopped } from "../config-manager/stopped.js";
import type { Backup } from "./archive.js";
import { MOST_KEPT_RESTORES } from "./limits.js";

export interface RestoreOptions {
  /** False through the API, where the guard holds. */
  readonly isTrusted: boolean;
  readonly mayRollBack: boolean;
}

type KeyFacts = Pick<Restored, "identity" | "keys" | "keptIn">;

function identityKey(encoded: string): Buffer {
  const key = Buffer.from(encoded, "base64");
  if (key.length === IDENTITY_KEY_BYTES && key.some((byte) => byte !== key[0])) return key;
  throw new RngateError("invalid_backup", "An identity in the backup is damaged.");
}

/** The key files that the folder lacks or has otherwise, by their path from it. */
function differingKeys(folder: string, backup: Backup, config: Config): Map<string, Buffer> {
  const keys = new Map<string, Buffer>();
  for (const [path, key] of Object.entries(backup.keys)) keys.set(path, Buffer.from(key, "base64"));
  const network = networkIdentityPath(config);
  if (network && backup.networkIdentity) {
    keys.set(relative(folder, network), identityKey(backup.networkIdentity));
  }
  const own = relative(folder, layoutOf(folder).identity);
  keys.set(own, identityKey(backup.identity));
  const isThere = ([path, key]: [string, Buffer]): boolean => {
    if (path === own && copiedKeyIn(folder)?.equals(key) === false) return false;
    return readFileIfPresent(resolve(folder, path))?.equals(key) === true;
  };
  return new Map([...keys].filter((entry) => !isThere(entry)));
}

/** Copies what is about to be replaced into a new folder, which it returns. */
function keepReplaced(folder: string, paths: string[], config: Snapshot): string | undefined {
  const files = new Map<string, Buffer>();
  const current = trySnapshot(folder);
  if (current && !isSame(current, config)) files.set(current.name, current.bytes);
  for (const path of paths) {
    const content = readFileIfPresent(resolve(folder, path));
    if (content) files.set(path.startsWith("..") ? join("outside", basename(path)) : path, content);
  }
  if (files.size === 0) return undefined;
  const { replaced } = layoutOf(folder);
  const places = Array.from({ length: MOST_KEPT_RESTORES }, (_, at) => join(replaced, `${at + 1}`));
  const place = places.find((each) => !existsSync(each));
  if (!place) {
    const message = `${replaced} holds what ${MOST_KEPT_RESTORES} restores replaced. Remove some.`;
    throw new RngateError("too_large", message);
  }
  for (const [path, content] of files) writeFileDurably(join(place, path), content);
  return place;
}

async function restoreBy(
  apply: ConfigManager["apply"],
  folder: string,
  backup: Backup,
  { isTrusted, mayRollBack }: RestoreOptions,
): Promise<Restored> {
  const snapshot = unstored(backup.config);
  const identity = new Identity(identityKey(backup.identity)).hash.toString("hex");
  let facts: KeyFacts = { identity, keys: [] };
  const change: Change = {
    source: "backup",
    mayRollBack,
    isWhole: true,
    propose: (review) => (isTrusted ? review.restored(snapshot) : review.uploaded(snapshot)),
    keys(config) {
      const keys = differingKeys(folder, backup, config);
      const paths = [...keys.keys()];
      facts = { identity, keys: paths, keptIn: keepReplaced(folder, paths, snapshot) };
      return keys;
    },
  };
  const applied = await apply(change);
  return { ...applied, ...facts };
}

export function restoreInto(
  manager: ConfigManager,
  backup: Backup,
  options: RestoreOptions,
): Promise<Restored> {
  return restoreBy((change) => manager.apply(change), manager.folder, backup, options);
}

/** For a folder on which no gateway runs. It may be empty. */
export function restoreWhileStopped(folder: string, backup: Backup): Promise<Restored> {
  const options = { isTrusted: true, mayRollBack: false };
  return restoreBy((change) => applyWhileStopped(folder, change), folder, backup, options);
}
