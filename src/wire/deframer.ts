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
  /** The frame so far, still escaped, with room for one byte more. */
  #frame = Buffer.alloc(INITIAL_CAPACITY);
  #length = 0;
  #isSkipping = true;

  constructor(framing: Framing, options: DeframerOptions) {
    this.#framing = framing;
    this.#options = options;
  }

  push(chunk: Buffer): void {
    const { delimiter } = this.#framing;
    for (let start = 0; start < chunk.length; ) {
      const end = chunk[start] === delimiter ? start : chunk.indexOf(delimiter, start);
      if (!this.#isSkipping && end !== start)
        this.#append(chunk, start, end < 0 ? chunk.length : end);
      if (end < 0) return;
      this.#isSkipping = false;
      if (this.#length > 0) this.#endFrame();
      start = end + 1;
    }
  }

  #append(chunk: Buffer, start: number, end: number): void {
    const length = this.#length + end - start;
    const longestEscaped = 2 * this.#options.maxLength;
    if (length > longestEscaped) {
      this.#length = 0;
      this.#isSkipping = true;
      this.#options.onFault("frame_too_long");
      return;
    }
    if (length >= this.#frame.length) {
      const larger = Buffer.alloc(Math.min(2 * length, longestEscaped) + 1);
      larger.set(this.#frame);
      this.#frame = larger;
    }
    chunk.copy(this.#frame, this.#length, start, end);
    this.#length = length;
  }

  #endFrame(): void {
    const length = this.#unescape();
    this.#length = 0;
    if (length === undefined) this.#options.onFault("frame_bad_escape");
    else if (length > this.#options.maxLength) this.#options.onFault("frame_too_long");
    else this.#options.onFrame(this.#frame.subarray(0, length));
  }

  /** In place, by native searches and copies. Returns the new length. */
  #unescape(): number | undefined {
    const framing = this.#framing;
    const frame = this.#frame;
    const stop = this.#length;
    // Ends every search, and is itself no valid second half of an escape.
    frame[stop] = framing.escape;
    let escapeAt = frame.indexOf(framing.escape);
    let length = escapeAt;
    while (escapeAt < stop) {
      const escaped = frame[escapeAt + 1];
      if (escaped === framing.escapedDelimiter) frame[length++] = framing.delimiter;
      else if (escaped === framing.escapedEscape) frame[length++] = framing.escape;
      else return undefined;
      const plainStart = escapeAt + 2;
      escapeAt = frame.indexOf(framing.escape, plainStart);
      frame.copyWithin(length, plainStart, escapeAt);
      length += escapeAt - plainStart;
    }
    return length;
  }
}
