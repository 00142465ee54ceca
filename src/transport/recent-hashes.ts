import type { Random } from "../crypto/hashes.js";
import type { Packed } from "../wire/packed.js";

export const NOT_FOUND = -1;

const MAX_LOAD = 0.7;

function wordAt(hash: Packed, offset: number): number {
  return (
    hash.charCodeAt(offset) |
    (hash.charCodeAt(offset + 1) << 8) |
    (hash.charCodeAt(offset + 2) << 16) |
    (hash.charCodeAt(offset + 3) << 24)
  );
}

/**
 * The newest hashes, by their first eight bytes, in fixed memory. It has two generations: when the
 * young one fills, the old one is forgotten whole. Each hash has a slot, under which a caller can
 * keep values in arrays of its own.
 */
export class RecentHashes {
  readonly slots: number;
  readonly #words: Int32Array;
  readonly #generationSlots: number;
  readonly #shift: number;
  /** Secret, so that nobody can make hashes that crowd into the same slots. */
  readonly #scatter: readonly [number, number];
  #young = 0;
  #youngCount = 0;

  constructor(generationBits: number, random: Random) {
    this.#generationSlots = 2 ** generationBits;
    this.slots = 2 * this.#generationSlots;
    this.#shift = 32 - generationBits;
    this.#words = new Int32Array(2 * this.slots);
    this.#scatter = [random(4).readInt32LE() | 1, random(4).readInt32LE() | 1];
  }

  find(hash: Packed): number {
    // One bit is always set, so that zero can mean an empty slot.
    const first = wordAt(hash, 0) | 1;
    const second = wordAt(hash, 4);
    const youngSlot = this.#probe(this.#young, first, second);
    if (this.#words[2 * youngSlot] !== 0) return youngSlot;
    const oldSlot = this.#probe(this.#generationSlots - this.#young, first, second);
    return this.#words[2 * oldSlot] !== 0 ? oldSlot : NOT_FOUND;
  }

  has(hash: Packed): boolean {
    return this.find(hash) !== NOT_FOUND;
  }

  add(hash: Packed): number {
    if (this.#youngCount > this.#generationSlots * MAX_LOAD) this.#forgetOldGeneration();
    const first = wordAt(hash, 0) | 1;
    const second = wordAt(hash, 4);
    const slot = this.#probe(this.#young, first, second);
    if (this.#words[2 * slot] === 0) this.#youngCount++;
    this.#words[2 * slot] = first;
    this.#words[2 * slot + 1] = second;
    return slot;
  }

  /** The slot that holds these words in one generation, or the empty one where they would go. */
  #probe(base: number, first: number, second: number): number {
    const words = this.#words;
    const mixed = Math.imul(first, this.#scatter[0]) + Math.imul(second, this.#scatter[1]);
    for (let index = mixed >>> this.#shift; ; index = (index + 1) & (this.#generationSlots - 1)) {
      const slot = base + index;
      const stored = words[2 * slot];
      if (stored === 0 || (stored === first && words[2 * slot + 1] === second)) return slot;
    }
  }

  #forgetOldGeneration(): void {
    this.#young = this.#generationSlots - this.#young;
    this.#youngCount = 0;
    this.#words.fill(0, 2 * this.#young, 2 * (this.#young + this.#generationSlots));
  }
}
