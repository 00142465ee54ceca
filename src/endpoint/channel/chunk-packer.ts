import type { Compressor } from "../link-carrier.js";
import { MAX_CHUNK_BYTES, type StreamChunk } from "./stream-chunk.js";

/** bzip2's own framing would eat what it saves on less. */
const COMPRESS_FROM_BYTES = 64;
const CHUNKS_TO_SKIP = 32;

export interface PackedChunk extends Pick<StreamChunk, "data" | "isCompressed"> {
  /** How much of the input it holds. */
  readonly consumed: number;
}

/** Fits as much of a stream into each message as it can. */
export class ChunkPacker {
  readonly #compressor: Compressor | undefined;
  readonly #room: number;
  #skipping = 0;

  constructor(compressor: Compressor | undefined, room: number) {
    this.#compressor = compressor;
    this.#room = Math.min(room, MAX_CHUNK_BYTES);
  }

  async pack(input: Buffer): Promise<PackedChunk> {
    const plain = input.subarray(0, this.#room);
    const compressed = await this.#compress(input, plain.length);
    return compressed ?? { data: plain, isCompressed: false, consumed: plain.length };
  }

  async #compress(input: Buffer, leastBytes: number): Promise<PackedChunk | undefined> {
    if (!this.#compressor || leastBytes < COMPRESS_FROM_BYTES) return undefined;
    if (this.#skipping-- > 0) return undefined;
    for (let length = Math.min(input.length, MAX_CHUNK_BYTES); length >= leastBytes; length >>= 1) {
      const maxBytes = Math.min(this.#room, length - 1);
      const data = await this.#compressor.compress(input.subarray(0, length), maxBytes);
      if (data) return { data, isCompressed: true, consumed: length };
    }
    // What follows is unlikely to shrink either, and trying is slow.
    this.#skipping = CHUNKS_TO_SKIP;
    return undefined;
  }
}
