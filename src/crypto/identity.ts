import { RngateError } from "../errors.js";
import { curves, KEY_BYTES, SIGNATURE_BYTES, type Signer } from "./curves.js";
import { addressOf, hkdf, type Random } from "./hashes.js";
import { type Cipher, keyFor, openToken, sealToken, TOKEN_KEY_BYTES } from "./token.js";

/** Public or private, an identity's key is an X25519 key followed by an Ed25519 key. */
export const IDENTITY_KEY_BYTES = 2 * KEY_BYTES;

function copyOfKey(key: Uint8Array): Buffer {
  if (key.length === IDENTITY_KEY_BYTES) return Buffer.from(key);
  const message = `An identity's key has ${IDENTITY_KEY_BYTES} bytes, not ${key.length}.`;
  throw new RngateError("identity_invalid", message);
}

/** Someone else's identity: enough to encrypt for them and check their signatures. */
export class PublicIdentity {
  readonly publicKey: Buffer;
  readonly hash: Buffer;

  constructor(publicKey: Uint8Array) {
    this.publicKey = copyOfKey(publicKey);
    this.hash = addressOf(this.publicKey);
  }

  get signingKey(): Buffer {
    return this.publicKey.subarray(KEY_BYTES);
  }

  verify(signature: Uint8Array, message: Uint8Array): boolean {
    if (signature.length !== SIGNATURE_BYTES) return false;
    return curves.verify(signature, message, this.signingKey);
  }

  /** Encrypts under a fresh key: to the ratchet, if the destination announced one. */
  encrypt(
    plaintext: Uint8Array,
    random: Random,
    ratchet?: Uint8Array,
    cipher: Cipher = "aes256",
  ): Buffer {
    const ephemeral = random(KEY_BYTES);
    const secret = curves.sharedSecret(ephemeral, ratchet ?? this.publicKey.subarray(0, KEY_BYTES));
    if (!secret) throw new RngateError("identity_invalid", "The recipient's key is not usable.");
    const key = keyFor(cipher, hkdf(secret, this.hash, TOKEN_KEY_BYTES));
    const token = sealToken(key, plaintext, random);
    return Buffer.concat([curves.exchangeKey(ephemeral), token]);
  }
}

export class Identity extends PublicIdentity {
  readonly #privateKey: Buffer;
  readonly #signer: Signer;

  constructor(privateKey: Uint8Array) {
    const key = copyOfKey(privateKey);
    const signer = curves.signer(key.subarray(KEY_BYTES));
    super(Buffer.concat([curves.exchangeKey(key.subarray(0, KEY_BYTES)), signer.publicKey]));
    this.#privateKey = key;
    this.#signer = signer;
  }

  /** The content of an identity file, the reference's too. */
  exportPrivateKey(): Buffer {
    return Buffer.from(this.#privateKey);
  }

  sign(message: Uint8Array): Buffer {
    return this.#signer.sign(message);
  }

  /** Undefined unless it was encrypted for this identity, or this ratchet of it, and is whole. */
  decrypt(ciphertext: Buffer, ratchet?: Uint8Array, cipher: Cipher = "aes256"): Buffer | undefined {
    if (ciphertext.length <= KEY_BYTES) return undefined;
    const ownKey = ratchet ?? this.#privateKey.subarray(0, KEY_BYTES);
    const secret = curves.sharedSecret(ownKey, ciphertext.subarray(0, KEY_BYTES));
    if (!secret) return undefined;
    const key = keyFor(cipher, hkdf(secret, this.hash, TOKEN_KEY_BYTES));
    return openToken(key, ciphertext.subarray(KEY_BYTES));
  }
}
