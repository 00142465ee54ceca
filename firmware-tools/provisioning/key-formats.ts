import { createHash, createPrivateKey, createPublicKey, type KeyObject } from "node:crypto";
import { RngateError } from "../../src/errors.js";

export const MAX_KEY_BYTES = 4096;
/** The EEPROM has 128 bytes for the signature. */
export const KEY_BITS = 1024;

function usable(what: string, read: () => KeyObject): KeyObject {
  let key: KeyObject;
  try {
    key = read();
  } catch (cause) {
    throw new RngateError("invalid_key", `${what} is not an RSA key in DER or PEM.`, { cause });
  }
  const isRight = key.asymmetricKeyDetails?.modulusLength === KEY_BITS;
  if (key.asymmetricKeyType === "rsa" && isRight) return key;
  throw new RngateError("invalid_key", `${what} is not an RSA key of ${KEY_BITS} bits.`);
}

function isPem(bytes: Buffer): boolean {
  return bytes.includes("-----BEGIN ");
}

export function parsePrivateKey(bytes: Buffer, what: string): KeyObject {
  const format = isPem(bytes) ? "pem" : "der";
  return usable(what, () => createPrivateKey({ key: bytes, format, type: "pkcs8" }));
}

/** Takes DER, PEM, or the hex that rnodeconf prints, however a terminal has wrapped it. */
export function parsePublicKey(bytes: Buffer, what: string): KeyObject {
  const digits = bytes.toString().replace(/[\s:]/g, "");
  const key = /^(?:[0-9a-f]{2})+$/i.test(digits) ? Buffer.from(digits, "hex") : bytes;
  const format = isPem(bytes) ? "pem" : "der";
  return usable(what, () => createPublicKey({ key, format, type: "spki" }));
}

export function privateDer(key: KeyObject): Buffer {
  return key.export({ format: "der", type: "pkcs8" });
}

export function publicDer(key: KeyObject): Buffer {
  const publicKey = key.type === "public" ? key : createPublicKey(key);
  return publicKey.export({ format: "der", type: "spki" });
}

/** rnodeconf names the file of a trusted key by the same hash. */
export function fingerprintOf(key: KeyObject): string {
  return createHash("sha256").update(publicDer(key)).digest("hex");
}
