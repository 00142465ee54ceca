import { randomBytes } from "node:crypto";
import { mkdirSync, readFileSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { IDENTITY_KEY_BYTES, Identity } from "../crypto/identity.js";
import { RngateError } from "../errors.js";
import {
  createFileDurably,
  isPresent,
  readFileIfPresent,
  writeFileDurably,
} from "./durable-file.js";

function sizeFault(size: number): string | undefined {
  return size === IDENTITY_KEY_BYTES
    ? undefined
    : `it has ${size} bytes instead of ${IDENTITY_KEY_BYTES}`;
}

function faultOf(key: Buffer): string | undefined {
  const isBlank = key.every((byte) => byte === key[0]);
  return sizeFault(key.length) ?? (isBlank ? "it is blank" : undefined);
}

/** Reads a file that the user named, which may be anything. */
export function readIdentity(path: string): Identity {
  const refuseIf = (fault: string | undefined): void => {
    if (fault) throw new RngateError("identity_invalid", `${path} is not an identity: ${fault}.`);
  };
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats) throw new RngateError("no_identity", `There is no identity at ${path}.`);
  refuseIf(stats.isFile() ? sizeFault(stats.size) : "it is not a file");
  const key = readFileSync(path);
  refuseIf(faultOf(key));
  return new Identity(key);
}

export function readOrCreateIdentity(path: string): Identity {
  if (isPresent(path)) return readIdentity(path);
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  return createIdentity(path);
}

/** Never replaces a file: a lost private key cannot be made again. */
export function createIdentity(path: string): Identity {
  if (isPresent(path)) {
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

  const fault = faultOf(key);
  if (!fault) return new Identity(key);
  throw new RngateError(
    "identity_damaged",
    `${path} is damaged: ${fault}. Restore it from a backup, or delete it to get a new identity.`,
  );
}
