import { curves } from "../../crypto/curves.js";
import { hkdf, type Random, sha256 } from "../../crypto/hashes.js";
import {
  type Cipher,
  IV_BYTES,
  keyFor,
  openToken,
  sealToken,
  TOKEN_KEY_BYTES,
} from "../../crypto/token.js";
import { type Packed, unpack } from "../../wire/packed.js";

const MARK_BYTES = 6;
const NONCE_BYTES = IV_BYTES - MARK_BYTES;

/** Undefined if the peer's key gives no secret. */
export function deriveLinkKey(linkId: Packed, own: Buffer, peers: Buffer): Buffer | undefined {
  const secret = curves.sharedSecret(own, peers);
  return secret && hkdf(secret, unpack(linkId), TOKEN_KEY_BYTES);
}

/**
 * A link's encryption. Both ends use one key, so a packet of ours that a relay repeats within
 * earshot would pass for the peer's. Each IV therefore ends in a mark that only we can recognise.
 */
export class LinkCipher {
  readonly name: Cipher;
  readonly #key: Buffer;
  readonly #random: Random;
  readonly #markKey: Buffer;

  constructor(derivedKey: Buffer, cipher: Cipher, random: Random) {
    this.name = cipher;
    this.#key = keyFor(cipher, derivedKey);
    this.#random = random;
    this.#markKey = random(32);
  }

  encrypt(plaintext: Uint8Array): Buffer {
    const nonce = this.#random(NONCE_BYTES);
    return sealToken(this.#key, plaintext, () => Buffer.concat([nonce, this.#markOf(nonce)]));
  }

  decrypt(token: Buffer): Buffer | undefined {
    return openToken(this.#key, token);
  }

  isOurs(token: Buffer): boolean {
    const mark = token.subarray(NONCE_BYTES, IV_BYTES);
    return this.#markOf(token.subarray(0, NONCE_BYTES)).equals(mark);
  }

  #markOf(nonce: Buffer): Buffer {
    return sha256(this.#markKey, nonce).subarray(0, MARK_BYTES);
  }
}
