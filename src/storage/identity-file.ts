import { randomBytes } from "node:crypto";
import { lstatSync, readFileSync, statSync } from "node:fs";
import { IDENTITY_KEY_BYTES, Identity } from "../crypto/identity.js";
import { RngateError } from "../errors.js";
import { createFileDurably, readFileIfPresent, writeFileDurably } from "./durable-file.js";

/** The content is asked for only once the size is right. */
function faultOf(size: number, content: () => Buffer): string | undefined {
  if (size !== IDENTITY_KEY_BYTES) return `it has ${size} bytes instead of ${IDENTITY_KEY_BYTES}`;
  const key = content();
  return key.every((byte) => byte === key[0]) ? "it is blank" : undefined;
}

/** Reads a file that the user named, which may be anything. */
export function readIdentity(path: string): Identity {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats) throw new RngateError("no_identity", `There is no identity at ${path}.`);
  const fault = stats.isFile() ? faultOf(stats.size, () => readFileSync(path)) : "it is not a file";
  if (fault) throw new RngateError("identity_invalid", `${path} is not an identity: ${fault}.`);
  return new Identity(readFileSync(path));
}

/** Never replaces a file: a lost private key cannot be made again. */
export function createIdentity(path: string): Identity {
  if (lstatSync(path, { throwIfNoEntry: false })) {
    throw new RngateError("file_exists", `${path} exists already. Give another name.`);
  }
  const identity = new Identity(randomBytes(IDENTITY_KEY_BYTES));
  createFileDurably(path, identity.exportPrivateKey());
  return identity;
}

/** Reads the reference's identity file, or makes one. A damaged one is never replaced. */
export function loadOrCreateIdentity(path: string): Identity {
  const key = readFileIfPresent(path);
  if (!key) {
    const identity = new Identity(randomBytes(IDENTITY_KEY_BYTES));
    writeFileDurably(path, identity.exportPrivateKey());
    return identity;
  }

  const fault = faultOf(key.length, () => key);
  if (!fault) return new Identity(key);
  throw new RngateError(
    "identity_damaged",
    `${path} is damaged: ${fault}. Restore it from a backup, or delete it to get a new identity.`,
  );
}
