import type { Socket } from "node:net";
import type { DropReason } from "../../telemetry/counters.js";
import { maxFramedLength } from "../../wire/framing.js";

/** Writes one packet as a frame, and returns the offset after it. */
export type FrameWriter = (packet: Uint8Array, target: Buffer, offset: number) => number;

/** The bytes that wait for slow peers, over all connections of one interface. */
export interface Backlog {
  bytes: number;
}

export interface SendQueueOptions {
  readonly writeFrame: FrameWriter;
  readonly backlog: Backlog;
  /** How long one write may stay unfinished before `onStall`. */
  readonly stallMs: number;
  onStall(): void;
  drop(reason: DropReason): void;
}

export const MAX_PEER_BACKLOG = 4 * 1024 * 1024;
export const MAX_INTERFACE_BACKLOG = 64 * 1024 * 1024;

/** A batch of this size leaves without waiting for the end of the turn. */
const FULL_BATCH = 64 * 1024;
/** All that an idle peer keeps. */
const SMALL_BATCH = 1024;
const SHRINK_AFTER_MS = 10_000;
const NO_BATCH = Buffer.alloc(0);

/**
 * Gathers the frames of one turn of the event loop into one write. While the system takes each
 * write at once, the same buffer is used again and nothing is allocated. When the queue is full
 * the newest packet is dropped.
 */
export class SendQueue {
  readonly #socket: Socket;
  readonly #options: SendQueueOptions;
  #batch = NO_BATCH;
  #length = 0;
  /** Full batches behind an unfinished write. */
  readonly #waiting: Buffer[] = [];
  #waitingBytes = 0;
  #flushScheduled = false;
  #stallTimer: NodeJS.Timeout | undefined;
  #shrinkTimer: NodeJS.Timeout | undefined;

  constructor(socket: Socket, options: SendQueueOptions) {
    this.#socket = socket;
    this.#options = options;
    socket.once("close", () => this.#release());
  }

  send(packet: Uint8Array): void {
    if (!this.#socket.writable) {
      this.#options.drop("interface_down");
      return;
    }
    if (this.#isFull()) {
      this.#options.drop("send_queue_full");
      return;
    }
    // One byte more, for a KISS command.
    const needed = this.#length + maxFramedLength(packet.length + 1);
    if (needed > this.#batch.length) this.#grow(needed);
    this.#length = this.#options.writeFrame(packet, this.#batch, this.#length);

    if (this.#length >= FULL_BATCH) {
      this.#passOnFullBatch();
    } else if (!this.#flushScheduled) {
      this.#flushScheduled = true;
      setImmediate(this.#endOfTurn);
    }
  }

  /** Peers that keep up never pay for the backlog of others. */
  #isFull(): boolean {
    if (this.#waitingBytes === 0) return false;
    const { backlog } = this.#options;
    return this.#waitingBytes >= MAX_PEER_BACKLOG || backlog.bytes >= MAX_INTERFACE_BACKLOG;
  }

  #grow(needed: number): void {
    const size = Math.max(needed, SMALL_BATCH, Math.min(4 * this.#batch.length, 2 * FULL_BATCH));
    // Not from Node's pool, where a small buffer that is kept would pin a whole slab.
    const larger = Buffer.allocUnsafeSlow(size);
    this.#batch.copy(larger, 0, 0, this.#length);
    this.#batch = larger;
    if (size > SMALL_BATCH) this.#shrinkTimer ??= setInterval(this.#shrink, SHRINK_AFTER_MS);
  }

  readonly #shrink = (): void => {
    if (this.#length > 0) return;
    this.#batch = NO_BATCH;
    clearInterval(this.#shrinkTimer);
    this.#shrinkTimer = undefined;
  };

  #passOnFullBatch(): void {
    this.#flush();
    if (this.#length === 0) return;
    this.#waiting.push(Buffer.from(this.#batch.subarray(0, this.#length)));
    this.#account(this.#length);
    this.#length = 0;
  }

  readonly #endOfTurn = (): void => {
    this.#flushScheduled = false;
    this.#flush();
  };

  /** Writes until all is gone or the system takes no more. */
  #flush(): void {
    const socket = this.#socket;
    while (socket.writable && socket.writableLength === 0) {
      const oldest = this.#waiting.shift();
      if (oldest) {
        this.#account(-oldest.length);
        this.#write(oldest);
      } else if (this.#length > 0) {
        const finished = this.#write(this.#batch.subarray(0, this.#length));
        this.#length = 0;
        // An unfinished write still reads from the buffer.
        if (!finished) this.#batch = NO_BATCH;
      } else {
        return;
      }
    }
  }

  #write(bytes: Buffer): boolean {
    this.#socket.write(bytes, this.#afterWrite);
    if (this.#socket.writableLength === 0) return true;
    clearTimeout(this.#stallTimer);
    this.#stallTimer = setTimeout(this.#options.onStall, this.#options.stallMs);
    return false;
  }

  readonly #afterWrite = (): void => {
    if (this.#stallTimer === undefined || this.#socket.writableLength > 0) return;
    clearTimeout(this.#stallTimer);
    this.#stallTimer = undefined;
    this.#flush();
  };

  #account(bytes: number): void {
    this.#waitingBytes += bytes;
    this.#options.backlog.bytes += bytes;
  }

  #release(): void {
    clearTimeout(this.#stallTimer);
    this.#account(-this.#waitingBytes);
    this.#waiting.length = 0;
    this.#length = 0;
    this.#shrink();
  }
}
