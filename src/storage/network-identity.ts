import { relative } from "node:path";
import * as v from "valibot";
import type { Identity } from "../crypto/identity.js";
import { loadOrCreateIdentity } from "./identity-file.js";
import type { Layout } from "./layout.js";
import { keepingDamage, type StorageAlarm } from "./recovery.js";
import { VersionedFile } from "./versioned-file.js";

const Hash = v.pipe(v.string(), v.regex(/^[0-9a-f]{32}$/));
const LastUsed = v.object({
  version: v.literal(1),
  /** From the state folder, so that the whole folder can move. */
  file: v.string(),
  hash: Hash,
  /** The one that it took the place of. */
  earlier: v.optional(Hash),
});
type LastUsed = v.InferOutput<typeof LastUsed>;

/**
 * Any 64 bytes are a key, and one joins a network by copying its key over this file. So another key
 * is used as it is, but never silently, unless it is the earlier one put back.
 */
export function openNetworkIdentity(path: string, layout: Layout, alarm: StorageAlarm): Identity {
  const identity = loadOrCreateIdentity(path);
  const [file, hash] = [relative(layout.state, path), identity.hash.toString("hex")];
  const record = new VersionedFile<LastUsed>(layout.networkIdentityRecord, keepingDamage(alarm));
  const last = record.read(LastUsed, { version: 1, file: "", hash: "" });
  if (last.file === file && last.hash === hash) return identity;
  const isSuspect = last.file === file && last.earlier !== hash;
  if (isSuspect) {
    const advice = "Unless you replaced it, it was damaged or lost: restore it from a backup";
    alarm(path, `it held the identity ${last.hash}, and now holds ${hash}. ${advice}`);
  }
  record.write({ version: 1, file, hash, earlier: isSuspect ? last.hash : undefined });
  return identity;
}
