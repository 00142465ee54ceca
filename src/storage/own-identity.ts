import { randomBytes } from "node:crypto";
import { existsSync, realpathSync, renameSync } from "node:fs";
import { dirname } from "node:path";
import * as v from "valibot";
import { sha256 } from "../crypto/hashes.js";
import { IDENTITY_KEY_BYTES, Identity } from "../crypto/identity.js";
import { codeOf, messageOf, RngateError } from "../errors.js";
import { isPresent, readFileIfPresent, syncFolder, writeFileDurably } from "./durable-file.js";
import { loadOrCreateIdentity, readIdentity } from "./identity-file.js";
import { type Layout, layoutOf } from "./layout.js";
import { keepingDamage, persist, type StorageAlarm } from "./recovery.js";
import { VersionedFile } from "./versioned-file.js";

// Any 64 bytes are a key, so rnsd's file cannot show that it is damaged. Our copy has a checksum,
// and decides when the two differ.

const DISK_FAULTS = ["ENOSPC", "EDQUOT", "EROFS"];

function checksumOf(key: string): string {
  return sha256(Buffer.from(key, "hex")).toString("hex");
}

const Copy = v.pipe(
  v.object({
    version: v.literal(1),
    key: v.pipe(v.string(), v.regex(/^[0-9a-f]*$/), v.length(2 * IDENTITY_KEY_BYTES)),
    sha256: v.string(),
  }),
  v.check((copy) => copy.sha256 === checksumOf(copy.key)),
);
type Copy = v.InferOutput<typeof Copy>;

function keyIn(file: VersionedFile<Copy>): Buffer | undefined {
  const { key } = file.read(Copy, { version: 1, key: "", sha256: "" });
  return key === "" ? undefined : Buffer.from(key, "hex");
}

/** The key in the second copy, if that is whole. It changes nothing. */
export function copiedKeyIn(folder: string): Buffer | undefined {
  try {
    const text = readFileIfPresent(layoutOf(folder).identityCopy)?.toString() ?? "";
    return Buffer.from(v.parse(Copy, JSON.parse(text.replace(/^\uFEFF/, ""))).key, "hex");
  } catch {
    return undefined;
  }
}

/** The identity that a gateway on this folder has, for commands that only look. */
export function readOwnIdentity(folder: string): Identity {
  const key = copiedKeyIn(folder);
  return key ? new Identity(key) : readIdentity(layoutOf(folder).identity);
}

/** Comes before the identity is replaced on purpose, or the next start would undo that. */
export function retireIdentityCopy(folder: string): void {
  const { identityCopy } = layoutOf(folder);
  if (!existsSync(identityCopy)) return;
  renameSync(identityCopy, `${identityCopy}.replaced`);
  syncFolder(dirname(identityCopy));
}

/** Never over an earlier one: what looks like damage may be a key that somebody put there. */
function keepAside(path: string, content: Buffer): string {
  for (let number = 1; ; number++) {
    const target = `${path}.damaged${number === 1 ? "" : number}`;
    const earlier = readFileIfPresent(target);
    if (!earlier) writeFileDurably(target, content);
    if (!earlier || earlier.equals(content)) return target;
  }
}

/** Says what it did, if anything. */
function mendFromCopy({ identity: path, identityCopy }: Layout, key: Buffer): string | undefined {
  const found = readFileIfPresent(path);
  if (found?.equals(key)) return undefined;
  const fault = found ? `was damaged or replaced, and is now at ${keepAside(path, found)}` : "";
  // A link stays a link, even while it leads nowhere.
  writeFileDurably(isPresent(path) ? realpathSync(path) : path, key);
  const outcome = `The identity is back from ${identityCopy}. To change it on purpose, delete that copy too`;
  return `it ${fault || "was missing"}. ${outcome}`;
}

/** A first start on a disk that takes nothing routes all the same. */
function loadOrMake(path: string, alarm: StorageAlarm): Identity {
  try {
    return loadOrCreateIdentity(path);
  } catch (error) {
    if (!DISK_FAULTS.includes(codeOf(error) ?? "") || existsSync(path)) throw error;
    const identity = new Identity(randomBytes(IDENTITY_KEY_BYTES));
    persist(path, alarm, "the new identity is not saved yet", () => {
      if (!existsSync(path)) writeFileDurably(path, identity.exportPrivateKey());
    });
    return identity;
  }
}

/** The gateway's identity. Each of its two files is mended from the other. */
export function openOwnIdentity(folder: string, alarm: StorageAlarm): Identity {
  const layout = layoutOf(folder);
  const { identity: path, identityCopy } = layout;
  if (!existsSync(path) && existsSync(identityCopy) && !copiedKeyIn(folder)) {
    const fix = "Restore it from a backup, or delete the copy to get a new identity";
    const message = `${path} is missing, and its copy ${identityCopy} is unusable. ${fix}.`;
    throw new RngateError("identity_damaged", message);
  }
  const copy = new VersionedFile<Copy>(identityCopy, keepingDamage(alarm));
  const key = keyIn(copy);
  if (key) {
    const mend = (): void => {
      try {
        alarm(path, mendFromCopy(layout, key));
      } catch (error) {
        alarm(path, `it is unusable, so its copy is used: ${messageOf(error)}`, mend);
      }
    };
    mend();
    return new Identity(key);
  }
  const identity = loadOrMake(path, alarm);
  const hex = identity.exportPrivateKey().toString("hex");
  copy.write({ version: 1, key: hex, sha256: checksumOf(hex) });
  return identity;
}
