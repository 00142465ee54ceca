import { basename, dirname, join, resolve } from "node:path";
import { RngateError } from "../../src/errors.js";
import { readBounded } from "../stored-files.js";
import { MAX_FIRMWARE_BYTES } from "./archive.js";
import { MAX_INDEX_BYTES, parseReleaseIndex, requireHash } from "./release-index.js";
import { VERSION_PATTERN } from "./versions.js";

export interface LocalFirmware {
  readonly bytes: Buffer;
  readonly name: string;
  readonly version: string | undefined;
}

/**
 * Unless a hash is given, a release.json beside the file gives hash and version. Without one, the
 * version is the folder's name, as in rnodeconf's cache.
 */
export function readFirmwareAt(path: string, sha256?: string): LocalFirmware {
  const bytes = readBounded(path, MAX_FIRMWARE_BYTES);
  if (!bytes) throw new RngateError("not_a_file", `There is no file ${path}.`);
  const [folder, name] = [dirname(resolve(path)), basename(path)];
  const indexPath = join(folder, "release.json");
  const index = sha256 === undefined ? readBounded(indexPath, MAX_INDEX_BYTES) : undefined;
  const listing = index && parseReleaseIndex(index, indexPath).get(name);
  if (sha256 !== undefined) requireHash(bytes, sha256, name);
  if (listing) requireHash(bytes, listing.hash, `Going by the release.json beside it, ${name}`);
  return { bytes, name, version: listing?.version ?? VERSION_PATTERN.exec(basename(folder))?.[0] };
}
