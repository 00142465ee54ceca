import { curves, KEY_BYTES, SIGNATURE_BYTES } from "../../crypto/curves.js";
import type { SignatureCheck } from "../../transport/environment.js";

/** Checks in one block of memory: posting Buffers one by one would copy each one's whole pool. */
export interface SignatureBatch {
  readonly bytes: Uint8Array;
  readonly lengths: readonly number[];
}

const MESSAGE_OFFSET = SIGNATURE_BYTES + KEY_BYTES;

export function packBatch(checks: readonly SignatureCheck[]): SignatureBatch {
  const parts = checks.flatMap((check) => [check.signature, check.publicKey, check.message]);
  const lengths = checks.map((check) => MESSAGE_OFFSET + check.message.length);
  return { bytes: Buffer.concat(parts), lengths };
}

export function verifyBatch({ bytes, lengths }: SignatureBatch): boolean[] {
  let offset = 0;
  return lengths.map((length) => {
    const check = bytes.subarray(offset, offset + length);
    offset += length;
    const publicKey = check.subarray(SIGNATURE_BYTES, MESSAGE_OFFSET);
    const message = check.subarray(MESSAGE_OFFSET);
    return curves.verify(check.subarray(0, SIGNATURE_BYTES), message, publicKey);
  });
}
