import { curves, KEY_BYTES } from "./curves.js";
import type { Random } from "./hashes.js";
import {
  addState,
  BLOCK_WORDS,
  compress,
  INITIAL_STATE,
  ROUNDS,
  runRounds,
} from "./sha256-block.js";
import { STAMP_BYTES, stampTarget, stampValue } from "./stamp.js";

/** Tries a few milliseconds' worth of candidates, and returns the one that succeeds, if any. */
export type Search = () => Buffer | undefined;

const BLOCK_BYTES = 64;
const LAST_MESSAGE_BYTE = 55;
export const STAMPS_PER_TRY = 20_000;
const KEYS_PER_TRY = 50;

function loadWords(words: Int32Array, bytes: Buffer, offset: number): void {
  for (let word = 0; word < BLOCK_WORDS; word++) words[word] = bytes.readInt32BE(offset + 4 * word);
}

/** Searches for a detached stamp. What comes before its counter in the hash is computed once. */
export function stampSearch(material: Uint8Array, cost: number, random: Random): Search {
  const stampOffset = material.length % BLOCK_BYTES;
  if (stampOffset + STAMP_BYTES > BLOCK_BYTES) {
    throw new RangeError(`A stamp cannot follow material of ${material.length} bytes in one block`);
  }
  const words = new Int32Array(ROUNDS);
  const scratch = new Int32Array(INITIAL_STATE.length);
  const prefixState = Int32Array.from(INITIAL_STATE);
  const prefixLength = material.length - stampOffset;
  for (let offset = 0; offset < prefixLength; offset += BLOCK_BYTES) {
    loadWords(words, Buffer.from(material), offset);
    compress(prefixState, words, scratch);
  }

  const padsOn = stampOffset + STAMP_BYTES > LAST_MESSAGE_BYTE;
  const block = Buffer.alloc(padsOn ? 2 * BLOCK_BYTES : BLOCK_BYTES);
  block.set(material.subarray(prefixLength));
  block[stampOffset + STAMP_BYTES] = 0x80;
  block.writeUInt32BE((material.length + STAMP_BYTES) * 8, block.length - 4);
  const padding = new Int32Array(ROUNDS);
  if (padsOn) loadWords(padding, block, BLOCK_BYTES);
  const stamp = block.subarray(stampOffset, stampOffset + STAMP_BYTES);
  const counterWord = Math.floor((stampOffset + STAMP_BYTES) / 4) - 1;
  const targetTop = Number(stampTarget(cost) >> 224n);
  const beforeCounter = new Int32Array(INITIAL_STATE.length);
  const digest = new Int32Array(INITIAL_STATE.length);

  return () => {
    stamp.set(random(STAMP_BYTES));
    loadWords(words, block, 0);
    runRounds(prefixState, words, 0, counterWord, beforeCounter);
    for (let counter = 0; counter < STAMPS_PER_TRY; counter++) {
      words[counterWord] = counter;
      runRounds(beforeCounter, words, counterWord, ROUNDS, digest);
      addState(prefixState, digest);
      if (padsOn) compress(digest, padding, scratch);
      if ((digest[0] as number) >>> 0 > targetTop) continue;
      block.writeInt32BE(counter, 4 * counterWord);
      if (stampValue(material, stamp) >= cost) return Buffer.from(stamp);
    }
    return undefined;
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
