import type { Random } from "../crypto/hashes.js";
import type { Packed } from "../wire/packed.js";

const NOT_FOUND = -1;

const MAX_LOAD = 0.6;
const FIRST_ROW_BITS = 8;
/** Two words of the hash, and the caller's note. */
const SLOT_WORDS = 3;
/** The two generations' slots lie side by side, so that one read of memory serves both. */
const ROW_WORDS = 2 * SLOT_WORDS;

function wordAt(hash: Packed, offset: number): number {
  return (
    hash.charCodeAt(offset) |
    (hash.charCodeAt(offset + 1) << 8) |
    (hash.charCodeAt(offset + 2) << 16) |
    (hash.charCodeAt(offset + 3) << 24)
  );
}

/**
 * The newest hashes, by their first eight bytes, each with a number as a note, in bounded memory. It
 * starts small and doubles up to its full size. From then on it has two generations: when the young
 * one fills, the old one is forgotten whole.
 */
export class RecentHashes {
  readonly #maxRows: number;
  #words: Int32Array;
  #rows: number;
  #shift: number;
  /** Secret, so that nobody can make hashes that crowd into the same rows. */
  readonly #scatter: Int32Array;
  /** Where the young generation's slot begins within a row. */
  #young = 0;
  #youngCount = 0;

  constructor(rowBits: number, random: Random) {
    const firstBits = Math.min(rowBits, FIRST_ROW_BITS);
    this.#maxRows = 1 << rowBits;
    this.#rows = 1 << firstBits;
    this.#shift = 32 - firstBits;
    this.#words = new Int32Array(ROW_WORDS * this.#rows);
    this.#scatter = Int32Array.of(random(4).readInt32LE() | 1, random(4).readInt32LE() | 1);
  }

  /** The note that was added with the hash, or NOT_FOUND. */
  noteOf(hash: Packed): number {
    // One bit is always set, so that zero can mean an empty slot.
    const first = wordAt(hash, 0) | 1;
    const second = wordAt(hash, 4);
    let slot = this.#probe(this.#young, first, second);
    if (this.#words[slot] === 0) slot = this.#probe(SLOT_WORDS - this.#young, first, second);
    return this.#words[slot] === 0 ? NOT_FOUND : (this.#words[slot + 2] as number);
  }

  has(hash: Packed): boolean {
    return this.noteOf(hash) !== NOT_FOUND;
  }

  add(hash: Packed, note = 0): void {
    if (this.#youngCount > this.#rows * MAX_LOAD) {
      if (this.#rows < this.#maxRows) this.#grow();
      else this.#forgetOldGeneration();
    }
    this.#put(wordAt(hash, 0) | 1, wordAt(hash, 4), note);
  }

  #put(first: number, second: number, note: number): void {
    const slot = this.#probe(this.#young, first, second);
    if (this.#words[slot] === 0) this.#youngCount++;
    this.#words[slot] = first;
    this.#words[slot + 1] = second;
    this.#words[slot + 2] = note;
  }

  /** The slot that holds these words in one generation, or the empty one where they would go. */
  #probe(generation: number, first: number, second: number): number {
    const words = this.#words;
    const scatter = this.#scatter;
    const mixed = Math.imul(first, scatter[0] as number) + Math.imul(second, scatter[1] as number);
    for (let row = mixed >>> this.#shift; ; row = (row + 1) & (this.#rows - 1)) {
      const slot = row * ROW_WORDS + generation;
      const stored = words[slot];
      if (stored === 0 || (stored === first && words[slot + 1] === second)) return slot;
    }
  }

  #grow(): void {
    const old = this.#words;
    this.#words = new Int32Array(2 * old.length);
    this.#rows *= 2;
    this.#shift--;
    this.#youngCount = 0;
    for (let slot = 0; slot < old.length; slot += ROW_WORDS) {
      const first = old[slot] as number;
      if (first !== 0) this.#put(first, old[slot + 1] as number, old[slot + 2] as number);
    }
  }

  #forgetOldGeneration(): void {
    const words = this.#words;
    this.#young = SLOT_WORDS - this.#young;
    this.#youngCount = 0;
    for (let slot = this.#young; slot < words.length; slot += ROW_WORDS) words[slot] = 0;
  }
}
