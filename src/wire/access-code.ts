import { timingSafeEqual } from "node:crypto";
import { curves, KEY_BYTES, type Signer } from "../crypto/curves.js";
import { hkdf, sha256 } from "../crypto/hashes.js";

const SALT = Buffer.from("adf54d882c9a9b80771eb4995d702d4a3e733391b2a0f53f416d9f907e55cff8", "hex");
const HAS_CODE = 0x80;
const CODE_OFFSET = 2;

export function carriesAccessCode(frame: Uint8Array): boolean {
  return ((frame[0] ?? 0) & HAS_CODE) !== 0;
}

export interface AccessCodeSettings {
  readonly networkName: string | undefined;
  readonly passphrase: string | undefined;
  readonly bytes: number;
}

/** Signs and masks packets, so that only nodes with the same name and passphrase can use them. */
export class AccessCode {
  readonly bytes: number;
  readonly #key: Buffer;
  readonly #signer: Signer;

  constructor({ networkName, passphrase, bytes }: AccessCodeSettings) {
    const texts = [networkName, passphrase].filter((text) => text !== undefined);
    const origin = sha256(...texts.map((text) => sha256(Buffer.from(text))));
    this.bytes = bytes;
    this.#key = hkdf(origin, SALT, 2 * KEY_BYTES);
    this.#signer = curves.signer(this.#key.subarray(KEY_BYTES));
  }

  seal(packet: Uint8Array): Buffer {
    const code = this.#codeFor(packet);
    const frame = hkdf(code, this.#key, packet.length + this.bytes);
    frame[0] = ((frame[0] as number) ^ (packet[0] as number)) | HAS_CODE;
    frame[1] = (frame[1] as number) ^ (packet[1] as number);
    frame.set(code, CODE_OFFSET);
    xorInto(frame.subarray(CODE_OFFSET + this.bytes), packet.subarray(CODE_OFFSET));
    return frame;
  }

  /** The packet inside the frame, or undefined if its code is missing or wrong. */
  open(frame: Buffer): Buffer | undefined {
    const bodyOffset = CODE_OFFSET + this.bytes;
    if (!carriesAccessCode(frame) || frame.length <= bodyOffset) return undefined;
    const code = frame.subarray(CODE_OFFSET, bodyOffset);
    const unmasked = hkdf(code, this.#key, frame.length);
    xorInto(unmasked, frame);
    unmasked.copyWithin(this.bytes, 0, CODE_OFFSET);
    const packet = unmasked.subarray(this.bytes);
    packet[0] = (packet[0] as number) & ~HAS_CODE;
    return timingSafeEqual(code, this.#codeFor(packet)) ? packet : undefined;
  }

  #codeFor(packet: Uint8Array): Buffer {
    return this.#signer.sign(packet).subarray(-this.bytes);
  }
}

function xorInto(target: Uint8Array, source: Uint8Array): void {
  for (let index = 0; index < source.length; index++) {
    target[index] = (target[index] as number) ^ (source[index] as number);
  }
}
