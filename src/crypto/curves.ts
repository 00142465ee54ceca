import { createRequire } from "node:module";
import { portableCurves } from "./portable-curves.js";

export const KEY_BYTES = 32;
export const SIGNATURE_BYTES = 64;

export interface Signer {
  readonly publicKey: Buffer;
  sign(message: Uint8Array): Buffer;
}

/** Ed25519 and X25519. Keys and signatures must have their proper lengths. */
export interface Curves {
  readonly name: "libsodium" | "portable";
  signer(seed: Uint8Array): Signer;
  verify(signature: Uint8Array, message: Uint8Array, publicKey: Uint8Array): boolean;
  exchangeKey(privateKey: Uint8Array): Buffer;
  /** Undefined if the peer's key is one of the few that give no secret. */
  sharedSecret(privateKey: Uint8Array, peerKey: Uint8Array): Buffer | undefined;
}

interface Sodium {
  crypto_sign_seed_keypair(publicKey: Uint8Array, secretKey: Uint8Array, seed: Uint8Array): void;
  crypto_sign_detached(signature: Uint8Array, message: Uint8Array, secretKey: Uint8Array): void;
  crypto_sign_verify_detached(signature: Uint8Array, message: Uint8Array, key: Uint8Array): boolean;
  crypto_scalarmult_base(result: Uint8Array, scalar: Uint8Array): void;
  crypto_scalarmult(result: Uint8Array, scalar: Uint8Array, point: Uint8Array): void;
}

const require = createRequire(import.meta.url);

function orUndefined<Value>(attempt: () => Value): Value | undefined {
  try {
    return attempt();
  } catch {
    return undefined;
  }
}

function filled(length: number, fill: (target: Buffer) => void): Buffer {
  const target = Buffer.allocUnsafe(length);
  fill(target);
  return target;
}

export function sodiumCurves(): Curves {
  const sodium: Sodium = require("sodium-native");
  return {
    name: "libsodium",
    signer(seed) {
      const publicKey = Buffer.alloc(KEY_BYTES);
      const secretKey = Buffer.alloc(2 * KEY_BYTES);
      sodium.crypto_sign_seed_keypair(publicKey, secretKey, seed);
      const sign = (message: Uint8Array): Buffer =>
        filled(SIGNATURE_BYTES, (target) =>
          sodium.crypto_sign_detached(target, message, secretKey),
        );
      return { publicKey, sign };
    },
    verify: (signature, message, key) =>
      sodium.crypto_sign_verify_detached(signature, message, key),
    exchangeKey: (key) => filled(KEY_BYTES, (target) => sodium.crypto_scalarmult_base(target, key)),
    sharedSecret(privateKey, peerKey) {
      const multiply = (target: Buffer): void =>
        sodium.crypto_scalarmult(target, privateKey, peerKey);
      return orUndefined(() => filled(KEY_BYTES, multiply));
    },
  };
}

/** libsodium where its binary loads, which is not so on a 32-bit Pi. */
export const curves: Curves = orUndefined(sodiumCurves) ?? portableCurves;
