import type { Framing } from "./framing.js";

export type FramingFault = "frame_too_long" | "frame_bad_escape";

export interface DeframerOptions {
  /** The longest frame after unescaping. A longer one is skipped without being kept. */
  readonly maxLength: number;
  /** The frame is only lent: the next one overwrites it. */
  onFrame(frame: Buffer): void;
  onFault(fault: FramingFault): void;
}

const INITIAL_CAPACITY = 1024;

/** Cuts a byte stream into frames. Noise before the first delimiter is ignored. */
export class Deframer {
  readonly #framing: Framing;
  readonly #options: DeframerOptions;
  #frame: Buffer;
  #length = 0;
  #state: "skipping" | "inFrame" | "afterEscape" = "skipping";

  constructor(framing: Framing, options: DeframerOptions) {
    this.#framing = framing;
    this.#options = options;
    this.#frame = Buffer.alloc(Math.min(INITIAL_CAPACITY, options.maxLength));
  }

  push(chunk: Uint8Array): void {
    let position = 0;
    while (position < chunk.length) {
      if (this.#state === "inFrame") position = this.#copyPlainBytes(chunk, position);
      if (position < chunk.length) this.#take(chunk[position++] as number);
    }
  }

  /** The fast path: copies up to the next byte that needs a decision. */
  #copyPlainBytes(chunk: Uint8Array, start: number): number {
    const { delimiter, escape: escapeByte } = this.#framing;
    const frame = this.#frame;
    let length = this.#length;
    const end = Math.min(chunk.length, start + frame.length - length);
    let position = start;
    for (; position < end; position++) {
      const byte = chunk[position] as number;
      if (byte === delimiter || byte === escapeByte) break;
      frame[length++] = byte;
    }
    this.#length = length;
    return position;
  }

  #take(byte: number): void {
    const framing = this.#framing;
    if (byte === framing.delimiter) {
      this.#endFrame();
    } else if (this.#state === "afterEscape") {
      this.#state = "inFrame";
      if (byte === framing.escapedDelimiter) this.#append(framing.delimiter);
      else if (byte === framing.escapedEscape) this.#append(framing.escape);
      else this.#abandon("frame_bad_escape");
    } else if (this.#state === "inFrame") {
      if (byte === framing.escape) this.#state = "afterEscape";
      else this.#append(byte);
    }
  }

  #endFrame(): void {
    if (this.#state === "afterEscape") this.#abandon("frame_bad_escape");
    const length = this.#length;
    this.#length = 0;
    this.#state = "inFrame";
    if (length > 0) this.#options.onFrame(this.#frame.subarray(0, length));
  }

  #append(byte: number): void {
    if (this.#length === this.#options.maxLength) {
      this.#abandon("frame_too_long");
      return;
    }
    if (this.#length === this.#frame.length) {
      const larger = Buffer.alloc(Math.min(this.#length * 4, this.#options.maxLength));
      larger.set(this.#frame);
      this.#frame = larger;
    }
    this.#frame[this.#length++] = byte;
  }

  #abandon(fault: FramingFault): void {
    this.#length = 0;
    this.#state = "skipping";
    this.#options.onFault(fault);
  }
}
