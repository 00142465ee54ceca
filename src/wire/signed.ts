import { curves, KEY_BYTES, SIGNATURE_BYTES } from "../crypto/curves.js";
import { type Packed, pack } from "./packed.js";

const MESSAGE_OFFSET = SIGNATURE_BYTES + KEY_BYTES;

/** A signature, its public key and its message, in that order. As one string it is cheap to queue. */
export type Signed = Packed;

export function packSigned(signature: Buffer, publicKey: Buffer, message: Buffer): Signed {
  return pack(Buffer.concat([signature, publicKey, message]));
}

/** Takes the bytes of a `Signed`. */
export function isAuthentic(signed: Uint8Array): boolean {
  if (signed.length < MESSAGE_OFFSET) return false;
  const signature = signed.subarray(0, SIGNATURE_BYTES);
  const publicKey = signed.subarray(SIGNATURE_BYTES, MESSAGE_OFFSET);
  return curves.verify(signature, signed.subarray(MESSAGE_OFFSET), publicKey);
}
