import { createCipheriv, createDecipheriv, randomBytes, scrypt } from "node:crypto";
import { readFileSync, statSync } from "node:fs";
import * as v from "valibot";
import { RngateError } from "../../errors.js";
import { StoredBytes, StoredSnapshot } from "../config-manager/snapshot.js";
import {
  MAX_BACKUP_BYTES,
  MAX_KEY_FILE_BYTES,
  MAX_KEY_FILES,
  PASSPHRASE_LENGTH,
} from "./limits.js";

// A backup is MAGIC, a version byte, salt, nonce, then JSON under AES-256-GCM, and the tag.
// All before the JSON is authenticated with it.

const MAGIC = Buffer.from("rngate backup\n");
const VERSION = 1;
const SALT_BYTES = 16;
const NONCE_BYTES = 12;
const TAG_BYTES = 16;
const HEADER_BYTES = MAGIC.length + 1 + SALT_BYTES + NONCE_BYTES;
/** 32 MiB, which a Pi Zero can spare. Fixed by the version, so that no file can ask for more. */
const SCRYPT = { N: 2 ** 15, r: 8, p: 3, maxmem: 64 * 2 ** 20 };

/** The only places, beside the identity's, to which a restore writes. */
export const KEY_PATH =
  /^(?:storage\/(?:i2p\/\w{1,128}\.i2p|identities\/(?!\.)[^/\\\p{Cc}]{1,128})|state\/rnode-keys\/[\w-]{1,80}\.json)$/u;

/** A larger one, once restored, would make every later backup fail. */
const Key = v.pipe(
  StoredBytes,
  v.check((text) => Buffer.byteLength(text, "base64") <= MAX_KEY_FILE_BYTES),
);

const Backup = v.object({
  config: StoredSnapshot,
  identity: StoredBytes,
  networkIdentity: v.optional(StoredBytes),
  keys: v.pipe(v.record(v.pipe(v.string(), v.regex(KEY_PATH)), Key), v.maxEntries(MAX_KEY_FILES)),
});
export type Backup = v.InferOutput<typeof Backup>;

let latestDerivation: Promise<unknown> = Promise.resolve();
let waiting = 0;

/** One at a time, so that many calls cannot use up the memory. */
function keyFrom(passphrase: string, header: Buffer): Promise<Buffer> {
  if (waiting >= 4) throw new RngateError("busy", "Other backups are under way. Try again.");
  const salt = header.subarray(MAGIC.length + 1, -NONCE_BYTES);
  const derive = (): Promise<Buffer> =>
    new Promise((resolve, reject) => {
      // Keyboards differ in how they encode an accent.
      scrypt(passphrase.normalize("NFC"), salt, 32, SCRYPT, (error, key) => {
        waiting--;
        if (error) reject(error);
        else resolve(key);
      });
    });
  waiting++;
  const key = latestDerivation.then(derive);
  latestDerivation = key.catch(() => {});
  return key;
}

function invalid(message: string): RngateError {
  return new RngateError("invalid_backup", message);
}

function tooLarge(): RngateError {
  return invalid(`A backup has at most ${MAX_BACKUP_BYTES / 2 ** 20} MiB. This is larger.`);
}

export async function sealBackup(backup: Backup, passphrase: string): Promise<Buffer> {
  const { min, max } = PASSPHRASE_LENGTH;
  if (passphrase.length < min || passphrase.length > max) {
    const message = `The passphrase must have ${min} to ${max} characters. A few words will do.`;
    throw new RngateError("invalid_passphrase", message);
  }
  const header = Buffer.concat([MAGIC, Buffer.of(VERSION), randomBytes(SALT_BYTES + NONCE_BYTES)]);
  const key = await keyFrom(passphrase, header);
  const cipher = createCipheriv("aes-256-gcm", key, header.subarray(-NONCE_BYTES)).setAAD(header);
  const body = [cipher.update(JSON.stringify(backup), "utf8"), cipher.final()];
  const file = Buffer.concat([header, ...body, cipher.getAuthTag()]);
  if (file.length > MAX_BACKUP_BYTES) throw tooLarge();
  return file;
}

export async function openBackup(file: Buffer, passphrase: string): Promise<Backup> {
  if (file.length > MAX_BACKUP_BYTES) throw tooLarge();
  if (!file.subarray(0, MAGIC.length).equals(MAGIC)) throw invalid("This is not an rngate backup.");
  if (file.length < HEADER_BYTES + TAG_BYTES) throw invalid("The backup is cut short.");
  if (file[MAGIC.length] !== VERSION) {
    throw invalid(
      `The backup has format ${file[MAGIC.length]}, from a newer rngate. Upgrade first.`,
    );
  }
  const header = file.subarray(0, HEADER_BYTES);
  const key = await keyFrom(passphrase, header);
  const decipher = createDecipheriv("aes-256-gcm", key, header.subarray(-NONCE_BYTES));
  decipher.setAAD(header).setAuthTag(file.subarray(-TAG_BYTES));
  const text = decipher.update(file.subarray(HEADER_BYTES, -TAG_BYTES)).toString();
  try {
    decipher.final();
  } catch {
    throw new RngateError("wrong_passphrase", "The passphrase is wrong, or the backup is damaged.");
  }
  return parseBackup(text);
}

/** Reads what is inside the encryption. Knowing the passphrase does not make its author a friend. */
export function parseBackup(text: string): Backup {
  const content = v.safeParse(v.pipe(v.string(), v.parseJson(), Backup), text);
  if (content.success) return content.output;
  throw invalid("The backup holds something other than a config, an identity and small keys.");
}

export function readBackupFile(path: string): Buffer {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isFile()) throw invalid(`There is no file ${path}.`);
  if (stats.size > MAX_BACKUP_BYTES) throw tooLarge();
  return readFileSync(path);
}
