import type { FrameRoom, RoomHolder } from "./frame-room.js";
import type { Framing } from "./framing.js";

export type FramingFault = "frame_too_long" | "frame_bad_escape";

export interface DeframerOptions {
  /** The longest frame after unescaping. A longer one is skipped without being kept. */
  readonly maxLength: number;
  /** For a stream that is one of many. Its owner releases it from the room at the end. */
  readonly room?: FrameRoom;
  /** The frame is only lent: copy what must outlast the call. */
  onFrame(frame: Buffer): void;
  onFault(fault: FramingFault): void;
}

const NOTHING = Buffer.alloc(0);
/** So much is every stream's own. */
const FREE_BYTES = 2048;

function find(bytes: Buffer, byte: number, from: number): number {
  const index = bytes.indexOf(byte, from);
  return index < 0 ? bytes.length : index;
}

/** Cuts a byte stream into frames. Noise before the first delimiter is ignored. */
export class Deframer implements RoomHolder {
  readonly #framing: Framing;
  readonly #options: DeframerOptions;
  /** The start of a frame that the last chunk did not finish, still escaped. */
  #carried = NOTHING;
  #carriedLength = 0;
  #isSkipping = true;
  #hasFinishedOne = false;

  constructor(framing: Framing, options: DeframerOptions) {
    this.#framing = framing;
    this.#options = options;
  }

  /** Frames are unescaped where they lie, so the chunk is overwritten. */
  push(chunk: Buffer): void {
    const { delimiter, escape: escapeByte } = this.#framing;
    let end = find(chunk, delimiter, 0);
    this.#carry(chunk, 0, end);
    if (end === chunk.length) return;
    this.#finishCarried();

    let escapeAt = -1;
    for (let start = end + 1; start < chunk.length; start = end + 1) {
      end = chunk[start] === delimiter ? start : find(chunk, delimiter, start);
      if (end === chunk.length) this.#carry(chunk, start, end);
      else if (end > start) {
        if (escapeAt < start) escapeAt = find(chunk, escapeByte, start);
        escapeAt = this.#deliver(chunk, start, end, escapeAt);
      }
    }
  }

  giveWay(): boolean {
    if (this.#hasFinishedOne) {
      this.#hasFinishedOne = false;
      return false;
    }
    this.#carried = NOTHING;
    if (this.#carriedLength > 0) this.#skipFrame();
    return true;
  }

  #skipFrame(): void {
    this.#carriedLength = 0;
    this.#isSkipping = true;
    this.#options.onFault("frame_too_long");
  }

  #carry(chunk: Buffer, start: number, end: number): void {
    if (this.#isSkipping) return;
    const length = this.#carriedLength + end - start;
    const longestEscaped = 2 * this.#options.maxLength;
    if (length > longestEscaped) {
      this.#skipFrame();
      return;
    }
    if (length > this.#carried.length) {
      const larger = Buffer.alloc(Math.min(2 * length, longestEscaped));
      if (larger.length > FREE_BYTES) this.#options.room?.take(this, larger.length);
      larger.set(this.#carried);
      this.#carried = larger;
    }
    chunk.copy(this.#carried, this.#carriedLength, start, end);
    this.#carriedLength = length;
  }

  #finishCarried(): void {
    const length = this.#carriedLength;
    this.#carriedLength = 0;
    this.#isSkipping = false;
    if (length === 0) return;
    this.#hasFinishedOne = true;
    const frame = this.#carried.subarray(0, length);
    this.#deliver(frame, 0, length, find(frame, this.#framing.escape, 0));
  }

  /** Unescapes one frame, given its first escape, and returns where the search for them got to. */
  #deliver(bytes: Buffer, start: number, end: number, firstEscape: number): number {
    const framing = this.#framing;
    const { maxLength, onFrame, onFault } = this.#options;
    if (end - start > 2 * maxLength) {
      onFault("frame_too_long");
      return firstEscape;
    }

    let escapeAt = firstEscape;
    let plainEnd = Math.min(escapeAt, end);
    while (escapeAt < end) {
      const escaped = bytes[escapeAt + 1];
      if (escaped !== framing.escapedDelimiter && escaped !== framing.escapedEscape) {
        onFault("frame_bad_escape");
        return escapeAt;
      }
      bytes[plainEnd++] = escaped === framing.escapedEscape ? framing.escape : framing.delimiter;
      const runStart = escapeAt + 2;
      escapeAt = find(bytes, framing.escape, runStart);
      const runEnd = Math.min(escapeAt, end);
      bytes.copyWithin(plainEnd, runStart, runEnd);
      plainEnd += runEnd - runStart;
    }
    if (plainEnd - start > maxLength) onFault("frame_too_long");
    else onFrame(bytes.subarray(start, plainEnd));
    return escapeAt;
  }
}
