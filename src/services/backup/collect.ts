import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { networkIdentityPath } from "../../config/discovery.js";
import { isFolder } from "../../config/files.js";
import { loadConfig } from "../../config/load.js";
import { RngateError } from "../../errors.js";
import { isPresent } from "../../storage/durable-file.js";
import { readIdentity } from "../../storage/identity-file.js";
import { readOwnIdentity } from "../../storage/own-identity.js";
import { readSnapshot, stored } from "../config-manager/snapshot.js";
import { type Backup, KEY_PATH } from "./archive.js";
import { MAX_KEY_FILE_BYTES, MAX_KEY_FILES } from "./limits.js";

function identityAt(path: string): string {
  return readIdentity(path).exportPrivateKey().toString("base64");
}

function keyFilesIn(folder: string): string[] {
  const paths = ["storage/i2p", "storage/identities", "state/rnode-keys"].flatMap((place) => {
    const names = isFolder(join(folder, place)) ? readdirSync(join(folder, place)) : [];
    return names.map((name) => `${place}/${name}`).filter((path) => KEY_PATH.test(path));
  });
  const files = paths.filter((path) => !isFolder(join(folder, path)));
  const odd = files.find((path) => {
    const stats = statSync(join(folder, path), { throwIfNoEntry: false });
    return !stats?.isFile() || stats.size > MAX_KEY_FILE_BYTES;
  });
  if (odd) {
    const message = `${odd} is not a key file of at most ${MAX_KEY_FILE_BYTES} bytes. Move it away.`;
    throw new RngateError("not_a_key", message);
  }
  if (files.length <= MAX_KEY_FILES) return files;
  throw new RngateError("too_large", `A backup holds at most ${MAX_KEY_FILES} key files.`);
}

/** All in a folder that cannot be made again. */
export function collectBackup(folder: string): Backup {
  const network = networkIdentityPath(loadConfig(folder));
  const keys = keyFilesIn(folder).map((path) => {
    return [path, readFileSync(join(folder, path)).toString("base64")];
  });
  return {
    config: stored(readSnapshot(folder)),
    identity: readOwnIdentity(folder).exportPrivateKey().toString("base64"),
    networkIdentity: network && isPresent(network) ? identityAt(network) : undefined,
    keys: Object.fromEntries(keys),
  };
}
