import { createCipheriv, createDecipheriv, createHmac, timingSafeEqual } from "node:crypto";
import type { Random } from "./hashes.js";

export const IV_BYTES = 16;
const MAC_BYTES = 32;

/** A token key is half HMAC key and half AES key: this long for AES-256. */
export const TOKEN_KEY_BYTES = 64;

/** AES-128 is what nodes of the 0.8 series speak, and nothing newer does. */
export type Cipher = "aes256" | "aes128";

/** The shorter key is the start of the longer, as HKDF makes them. */
export function keyFor(cipher: Cipher, derived: Buffer): Buffer {
  return cipher === "aes128" ? derived.subarray(0, TOKEN_KEY_BYTES / 2) : derived;
}

/** The most plaintext whose token fits in this many bytes. Padding takes at least one. */
export function tokenCapacity(room: number): number {
  return Math.floor((room - IV_BYTES - MAC_BYTES) / IV_BYTES) * IV_BYTES - 1;
}

function cipherFor(key: Buffer): [algorithm: string, key: Buffer] {
  return [`aes-${key.length * 4}-cbc`, key.subarray(key.length / 2)];
}

function macOf(key: Buffer, signed: Uint8Array): Buffer {
  const macKey = key.subarray(0, key.length / 2);
  return createHmac("sha256", macKey).update(signed).digest();
}

/** Reticulum's authenticated encryption: IV, AES-CBC ciphertext, HMAC-SHA256. */
export function sealToken(key: Buffer, plaintext: Uint8Array, random: Random): Buffer {
  const iv = random(IV_BYTES);
  const cipher = createCipheriv(...cipherFor(key), iv);
  const signed = Buffer.concat([iv, cipher.update(plaintext), cipher.final()]);
  return Buffer.concat([signed, macOf(key, signed)]);
}

/** Undefined unless the token is whole and was sealed with this key. */
export function openToken(key: Buffer, token: Buffer): Buffer | undefined {
  if (token.length <= IV_BYTES + MAC_BYTES) return undefined;
  const signed = token.subarray(0, -MAC_BYTES);
  if (!timingSafeEqual(macOf(key, signed), token.subarray(-MAC_BYTES))) return undefined;
  try {
    const decipher = createDecipheriv(...cipherFor(key), signed.subarray(0, IV_BYTES));
    return Buffer.concat([decipher.update(signed.subarray(IV_BYTES)), decipher.final()]);
  } catch {
    return undefined;
  }
}
