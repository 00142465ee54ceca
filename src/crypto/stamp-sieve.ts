import { createHash } from "node:crypto";
import { BLOCK_WORDS, fillLanes, INITIAL_STATE, Sha256Lanes, STATE_WORDS } from "./sha256-lanes.js";
import { LANES } from "./vector-code.js";

export interface Candidates {
  /** The sieve counts up in its last whole 32-bit word. */
  readonly message: Buffer;
  /** A multiple of four. */
  readonly count: number;
  /** The highest first word of a SHA-256 that passes. */
  readonly maxFirstWord: number;
}

/** Tells whether `accept` took a candidate that passed. The message then stays as it took it. */
export type Sieve = (candidates: Candidates, accept: () => boolean) => boolean;

const BLOCK_BYTES = 4 * BLOCK_WORDS;
/** A one bit, and the length in 64 bits. */
const LEAST_PADDING_BYTES = 9;

function counterOffsetIn(message: Buffer): number {
  return 4 * (Math.floor(message.length / 4) - 1);
}

export const plainSieve: Sieve = ({ message, count, maxFirstWord }, accept) => {
  const offset = counterOffsetIn(message);
  const prefix = createHash("sha256").update(message.subarray(0, offset));
  const rest = message.subarray(offset);
  for (let counter = 0; counter < count; counter++) {
    rest.writeUInt32BE(counter);
    const digest = prefix.copy().update(rest).digest();
    if (digest.readUInt32BE() <= maxFirstWord && accept()) return true;
  }
  return false;
};

function paddedBlocks(message: Buffer): number[][] {
  const count = Math.ceil((message.length + LEAST_PADDING_BYTES) / BLOCK_BYTES);
  const padded = Buffer.concat([message, Buffer.of(0x80)], count * BLOCK_BYTES);
  padded.writeUInt32BE(8 * message.length, padded.length - 4);
  const wordsAt = (offset: number): number[] =>
    Array.from({ length: BLOCK_WORDS }, (_, word) => padded.readUInt32BE(offset + 4 * word));
  return Array.from({ length: count }, (_, block) => wordsAt(block * BLOCK_BYTES));
}

/** Tries four candidates at once, and hashes the blocks before the counter only once. */
export function vectorSieve(): Sieve | undefined {
  const lanes = Sha256Lanes.create();
  if (!lanes) return undefined;
  const [prefix, digest] = [lanes.allocate(STATE_WORDS), lanes.allocate(STATE_WORDS)];
  const [block, trailing] = [lanes.allocate(BLOCK_WORDS), lanes.allocate(BLOCK_WORDS)];

  return ({ message, count, maxFirstWord }, accept) => {
    const offset = counterOffsetIn(message);
    const blocks = paddedBlocks(message);
    const blocksBefore = Math.floor(offset / BLOCK_BYTES);
    const [counterWords = [], trailingWords] = blocks.slice(blocksBefore);
    fillLanes(prefix, INITIAL_STATE);
    for (const words of blocks.slice(0, blocksBefore)) {
      fillLanes(block, words);
      lanes.compress(prefix, block, prefix);
    }
    fillLanes(block, counterWords);
    if (trailingWords) fillLanes(trailing, trailingWords);

    const counters = block.words.subarray((LANES * (offset % BLOCK_BYTES)) / 4);
    for (let first = 0; first < count; first += LANES) {
      for (let lane = 0; lane < LANES; lane++) counters[lane] = first + lane;
      lanes.compress(prefix, block, digest);
      if (trailingWords) lanes.compress(digest, trailing, digest);
      for (let lane = 0; lane < LANES; lane++) {
        if ((digest.words[lane] as number) > maxFirstWord) continue;
        message.writeUInt32BE(first + lane, offset);
        if (accept()) return true;
      }
    }
    return false;
  };
}
