import { hash, hkdfSync } from "node:crypto";

/** Destinations, identities and links are all named by this many bytes of a SHA-256. */
export const ADDRESS_BYTES = 16;
export const NAME_HASH_BYTES = 10;

const DIGEST_BYTES = 32;
const BLOCK_BYTES = 64;
/** Below this, OpenSSL's HKDF costs more to set up and clean up than the hashing does. Most so in 3.0. */
const MIN_NATIVE_HKDF_BYTES = process.versions.openssl.startsWith("3.0.") ? 768 : 384;
const MAX_NATIVE_HKDF_BYTES = 255 * DIGEST_BYTES;

/** A source of unpredictable bytes, or of seeded ones in a simulation. */
export type Random = (length: number) => Buffer;

export function sha256(...parts: Uint8Array[]): Buffer {
  return hash("sha256", Buffer.concat(parts), "buffer");
}

/** The digest as one character a byte, which is far cheaper to make than a Buffer. */
export function sha256Text(data: Uint8Array): string {
  return hash("sha256", data, "binary");
}

export function addressOf(...parts: Uint8Array[]): Buffer {
  return sha256(...parts).subarray(0, ADDRESS_BYTES);
}

export function isHash(value: unknown): value is Buffer {
  return Buffer.isBuffer(value) && value.length === ADDRESS_BYTES;
}

/** The hash of a dotted name such as "lxmf.delivery". */
export function nameHashOf(name: string): Buffer {
  return sha256(Buffer.from(name)).subarray(0, NAME_HASH_BYTES);
}

/** An HMAC key pad with room behind it for the message. */
function paddedKey(key: Uint8Array, pad: number, room: number): Buffer {
  const block = Buffer.allocUnsafe(BLOCK_BYTES + room).fill(pad);
  for (let index = 0; index < key.length; index++) block[index] = (key[index] as number) ^ pad;
  return block;
}

function hmacText(inner: Uint8Array, outer: Buffer): string {
  outer.write(sha256Text(inner), BLOCK_BYTES, "latin1");
  return sha256Text(outer);
}

/**
 * HKDF-SHA256 with no context. OpenSSL's serves up to 255 blocks, where RFC 5869 stops; Reticulum
 * lets the counter wrap, to mask frames of any length.
 */
export function hkdf(secret: Uint8Array, salt: Uint8Array, length: number): Buffer {
  if (length >= MIN_NATIVE_HKDF_BYTES && length <= MAX_NATIVE_HKDF_BYTES) {
    return Buffer.from(hkdfSync("sha256", secret, salt, "", length));
  }
  const saltKey = salt.length > BLOCK_BYTES ? sha256(salt) : salt;
  const extract = paddedKey(saltKey, 0x36, secret.length);
  extract.set(secret, BLOCK_BYTES);
  const key = Buffer.from(hmacText(extract, paddedKey(saltKey, 0x5c, DIGEST_BYTES)), "latin1");

  const inner = paddedKey(key, 0x36, DIGEST_BYTES + 1);
  const outer = paddedKey(key, 0x5c, DIGEST_BYTES);
  const output = Buffer.allocUnsafe(length);
  inner[BLOCK_BYTES] = 1;
  let block = hmacText(inner.subarray(0, BLOCK_BYTES + 1), outer);
  let filled = output.write(block, "latin1");
  for (let counter = 2; filled < length; counter++) {
    inner.write(block, BLOCK_BYTES, "latin1");
    inner[BLOCK_BYTES + DIGEST_BYTES] = counter & 0xff;
    block = hmacText(inner, outer);
    filled += output.write(block, filled, "latin1");
  }
  return output;
}
