import { curves, KEY_BYTES } from "./curves.js";
import type { Random } from "./hashes.js";
import { STAMP_BYTES, stampTarget, stampValue } from "./stamp.js";
import { plainSieve, type Sieve, vectorSieve } from "./stamp-sieve.js";

/** Tries some milliseconds' worth of candidates, and returns the one that succeeds, if any. */
export type Search = () => Buffer | undefined;

export const STAMPS_PER_TRY = 20_000;
const KEYS_PER_TRY = 50;

let sieve: Sieve | undefined;

/** Searches for a detached stamp. */
export function stampSearch(material: Uint8Array, cost: number, random: Random): Search {
  const message = Buffer.concat([material], material.length + STAMP_BYTES);
  const stamp = message.subarray(material.length);
  const maxFirstWord = Number(stampTarget(cost) >> 224n);
  const meetsCost = (): boolean => stampValue(material, stamp) >= cost;
  return () => {
    sieve ??= vectorSieve() ?? plainSieve;
    stamp.set(random(STAMP_BYTES));
    const isFound = sieve({ message, count: STAMPS_PER_TRY, maxFirstWord }, meetsCost);
    return isFound ? Buffer.from(stamp) : undefined;
  };
}

/** Searches for an X25519 private key whose public key is itself the stamp. */
export function stampedKeySearch(material: Uint8Array, cost: number, random: Random): Search {
  return () => {
    for (let attempt = 0; attempt < KEYS_PER_TRY; attempt++) {
      const privateKey = random(KEY_BYTES);
      if (stampValue(material, curves.exchangeKey(privateKey)) >= cost) return privateKey;
    }
    return undefined;
  };
}
