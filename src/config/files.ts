import { readdirSync, readFileSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import { IDENTITY_KEY_BYTES } from "../crypto/identity.js";
import { RngateError } from "../errors.js";
import { isPresent, writeFileDurably } from "../storage/durable-file.js";
import { layoutOf } from "../storage/layout.js";
import { retireIdentityCopy } from "../storage/own-identity.js";
import type { Config } from "./config.js";
import { toYaml } from "./convert.js";
import { RNSD_NAME, readConfigFile, YAML_NAME } from "./load.js";
import type { Catalogue } from "./plugins.js";

const I2P_KEYS = join("storage", "i2p");

export function isFolder(path: string): boolean {
  return statSync(path, { throwIfNoEntry: false })?.isDirectory() === true;
}

/** Writes a config file. One that is there already needs `force`; its backup is returned. */
export function writeKeepingBackup(file: string, text: string, force: boolean): string | undefined {
  let backup: string | undefined;
  if (isPresent(file)) {
    if (!statSync(file).isFile()) {
      throw new RngateError("not_a_file", `${file} is not a plain file. Name a file to write.`);
    }
    if (!force) {
      const fix = "Add --force to replace it and keep a backup.";
      throw new RngateError("config_exists", `${file} exists already. ${fix}`);
    }
    backup = `${file}.bak`;
    for (let number = 2; isPresent(backup); number++) backup = `${file}.bak${number}`;
    writeFileDurably(backup, readFileSync(file), 0o600);
  }
  writeFileDurably(file, text, 0o600);
  return backup;
}

function findRnsdConfig(dir: string): string {
  const home = homedir();
  const folders = [dir, "/etc/reticulum", `${home}/.config/reticulum`, `${home}/.reticulum`];
  const file = folders.map((folder) => join(folder, RNSD_NAME)).find(isPresent);
  if (file) return file;
  const where = `There is no rnsd config in ${folders.join(", ")}.`;
  throw new RngateError("no_rnsd_config", `${where} Name its file or folder after "import".`);
}

function readIdentity(file: string): Buffer | undefined {
  if (!isPresent(file)) return undefined;
  if (statSync(file).size === IDENTITY_KEY_BYTES) return readFileSync(file);
  const fix = "Restore it, or move it away to start with a new identity.";
  throw new RngateError("bad_identity", `${file} is not ${IDENTITY_KEY_BYTES} bytes long. ${fix}`);
}

/** The I2P keys that only the source has, by their path within a config folder. */
function readNewI2pKeys(source: string, dir: string): Map<string, Buffer> {
  const names = isFolder(join(source, I2P_KEYS)) ? readdirSync(join(source, I2P_KEYS)) : [];
  const paths = names.filter((name) => name.endsWith(".i2p")).map((name) => join(I2P_KEYS, name));
  const missing = paths.filter((path) => !isPresent(join(dir, path)));
  return new Map(missing.map((path) => [path, readFileSync(join(source, path))]));
}

export interface Imported {
  readonly source: Config;
  readonly file: string;
  readonly backup: string | undefined;
  /** `kept` when the folder already had an identity other than the source's. */
  readonly identity: "copied" | "kept" | undefined;
  readonly copiedI2pKeys: boolean;
}

/** Writes DIR/config.yaml from an rnsd config file or folder, which is left as it is. */
export function importConfig(
  source: string | undefined,
  dir: string,
  force: boolean,
  { types, explain }: Catalogue,
  beforeWriting?: () => void,
): Imported {
  const given = source ?? findRnsdConfig(dir);
  const sourceFile = isFolder(given) ? join(given, RNSD_NAME) : given;
  const parsed = readConfigFile(sourceFile, types);
  const file = join(dir, YAML_NAME);
  if (parsed.config.format === "yaml") {
    const text = `${sourceFile} is YAML already. To use it, copy it to ${file}.`;
    throw new RngateError("not_rnsd", text);
  }
  const text = toYaml(parsed, types);
  const theirs = readIdentity(layoutOf(dirname(sourceFile)).identity);
  const i2pKeys = readNewI2pKeys(dirname(sourceFile), dir);
  beforeWriting?.();
  const backup = writeKeepingBackup(file, text, force);
  for (const [path, key] of i2pKeys) writeFileDurably(join(dir, path), key, 0o600);

  const ours = layoutOf(dir).identity;
  let identity: Imported["identity"];
  if (theirs && !isPresent(ours)) {
    retireIdentityCopy(dir);
    writeFileDurably(ours, theirs, 0o600);
    identity = "copied";
  } else if (theirs && !theirs.equals(readFileSync(ours))) {
    identity = "kept";
  }
  return {
    source: explain(parsed.config),
    file,
    backup,
    identity,
    copiedI2pKeys: i2pKeys.size > 0,
  };
}
