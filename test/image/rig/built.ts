import { readFileSync } from "node:fs";
import { join } from "node:path";
import { imageCache } from "../../../deploy/image/build/shell.js";

/** What build.ts made for the tests. */
export interface Built {
  version: string;
  /** The `.img.xz` and the update, exactly as `npm run image` makes them. */
  download: string;
  bundle: string;
  /** The download, unpacked. */
  card: string;
  root: string;
  /** Well signed, but its gateway crashes at every start. */
  crashingBundle: string;
  /** Signed with a key that the image does not know. */
  strangersBundle: string;
  unsignedBundle: string;
}

export const testCache = join(imageCache, "test");
export const builtList = join(testCache, "built.json");

export function built(): Built {
  return JSON.parse(readFileSync(builtList, "utf8"));
}
