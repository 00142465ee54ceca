import { randomBytes } from "node:crypto";
import { IDENTITY_KEY_BYTES, Identity } from "../crypto/identity.js";
import { RngateError } from "../errors.js";
import { readFileIfPresent, writeFileDurably } from "./durable-file.js";

/** Reads the reference's identity file, or makes one. A damaged one is never replaced. */
export function loadOrCreateIdentity(path: string): Identity {
  const key = readFileIfPresent(path);
  if (!key) {
    const identity = new Identity(randomBytes(IDENTITY_KEY_BYTES));
    writeFileDurably(path, identity.exportPrivateKey());
    return identity;
  }

  const isBlank = key.every((byte) => byte === key[0]);
  if (key.length === IDENTITY_KEY_BYTES && !isBlank) return new Identity(key);
  const fault =
    key.length === IDENTITY_KEY_BYTES
      ? "it is blank"
      : `it has ${key.length} bytes instead of ${IDENTITY_KEY_BYTES}`;
  throw new RngateError(
    "identity_damaged",
    `${path} is damaged: ${fault}. Restore it from a backup, or delete it to get a new identity.`,
  );
}
