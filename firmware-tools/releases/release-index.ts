import { createHash } from "node:crypto";
import * as v from "valibot";
import { RngateError } from "../../src/errors.js";
import { VERSION_PATTERN } from "./versions.js";

export const MAX_INDEX_BYTES = 256 * 1024;

const Listing = v.object({
  hash: v.pipe(v.string(), v.toLowerCase(), v.regex(/^[0-9a-f]{64}$/)),
  version: v.pipe(v.string(), v.regex(VERSION_PATTERN)),
});
export type Listing = v.InferOutput<typeof Listing>;

const Index = v.pipe(v.string(), v.parseJson(), v.record(v.string(), v.unknown()));

export function sha256Of(bytes: Buffer): string {
  return createHash("sha256").update(bytes).digest("hex");
}

/** A release.json, by file name. A listing that makes no sense is left out, and spoils no other. */
export function parseReleaseIndex(bytes: Buffer, where: string): Map<string, Listing> {
  const index = v.safeParse(Index, bytes.toString().replace(/^\uFEFF/, ""));
  const listings = Object.entries(index.success ? index.output : {}).flatMap(([file, value]) => {
    const listing = v.safeParse(Listing, value);
    return listing.success ? [[file, listing.output] as const] : [];
  });
  if (listings.length > 0) return new Map(listings);
  const message = `${where} is not a list of RNode firmware. A WiFi login page may have come in its place.`;
  throw new RngateError("firmware_index_invalid", message);
}

export function requireHash(bytes: Buffer, expected: string, what: string): void {
  const actual = sha256Of(bytes);
  if (actual === expected.trim().toLowerCase()) return;
  const message = `${what} has the SHA-256 ${actual}, and should have ${expected.slice(0, 64)}. It is damaged or was changed, and is not used.`;
  throw new RngateError("firmware_hash_mismatch", message);
}
