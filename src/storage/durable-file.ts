import {
  closeSync,
  fsyncSync,
  lstatSync,
  mkdirSync,
  openSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { dirname } from "node:path";
import { codeOf } from "../errors.js";

function withSynced(path: string, flags: string, mode: number, use: (file: number) => void): void {
  const file = openSync(path, flags, mode);
  try {
    use(file);
    fsyncSync(file);
  } finally {
    closeSync(file);
  }
}

/** After a power cut at any moment, `path` holds either the old content or the new, whole. */
export function writeFileDurably(path: string, data: string | Uint8Array, mode = 0o600): void {
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  const temporary = `${path}.new`;
  rmSync(temporary, { force: true });
  try {
    withSynced(temporary, "wx", mode, (file) => writeFileSync(file, data));
    renameSync(temporary, path);
  } catch (error) {
    rmSync(temporary, { force: true });
    throw error;
  }
  syncFolder(dirname(path));
}

/** Makes a new name in it, or a removal, outlast a power cut. */
export function syncFolder(path: string): void {
  withSynced(path, "r", 0o700, () => {});
}

/** For a folder of the user's, where no other name is ours to use. Fails if `path` exists. */
export function createFileDurably(path: string, data: Uint8Array): void {
  withSynced(path, "wx", 0o600, (file) => writeFileSync(file, data));
  syncFolder(dirname(path));
}

/** True of a broken link too: a file on a missing disk must not be replaced by a new one. */
export function isPresent(path: string): boolean {
  return lstatSync(path, { throwIfNoEntry: false }) !== undefined;
}

export function readFileIfPresent(path: string): Buffer | undefined {
  try {
    return readFileSync(path);
  } catch (error) {
    if (codeOf(error) === "ENOENT") return undefined;
    throw error;
  }
}
