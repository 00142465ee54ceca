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
export const MAX_INTERFACE_BACKLOG = 32 * 1024 * 1024;

/** A batch of this size leaves without waiting for the end of the turn. */
const FULL_BATCH = 64 * 1024;
/** All that an idle peer keeps. */
const SMALL_BATCH = 1024;
const SHRINK_AFTER_MS = 10_000;
const NO_BATCH = Buffer.alloc(0);

/** Past this in the batches of all queues, they stop growing, and writes get smaller instead. */
const MAX_BATCH_BYTES = 16 * 1024 * 1024;
let batchBytes = 0;

/**
 * Gathers the frames of one turn of the event loop into one write. While the system takes each
 * write at once, the same buffer is used again and nothing is allocated. When the queue is full
 * the newest packet is dropped.
 */
export class SendQueue {
  readonly #socket: Socket;
  readonly #options: SendQueueOptions;
  #batch: Buffer = NO_BATCH;
  #length = 0;
  /** The size of the batch from which an unfinished write still reads. */
  #lentBytes = 0;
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
    const framed = maxFramedLength(packet.length + 1);
    if (this.#length + framed > this.#batch.length) this.#makeRoom(framed);
    this.#length = this.#options.writeFrame(packet, this.#batch, this.#length);

    if (this.#length >= FULL_BATCH) {
      this.#passOnBatch();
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

  #makeRoom(framed: number): void {
    const isScarce = batchBytes >= MAX_BATCH_BYTES;
    if (isScarce) this.#passOnBatch();
    const needed = this.#length + framed;
    if (needed <= this.#batch.length) return;
    const ample = isScarce ? 0 : Math.min(4 * this.#batch.length, 2 * FULL_BATCH);
    const size = Math.max(needed, SMALL_BATCH, ample);
    // Not from Node's pool, where a small buffer that is kept would pin a whole slab.
    const larger = Buffer.allocUnsafeSlow(size);
    this.#batch.copy(larger, 0, 0, this.#length);
    this.#useBatch(larger);
    if (size > SMALL_BATCH) this.#shrinkTimer ??= setInterval(this.#shrink, SHRINK_AFTER_MS);
  }

  #useBatch(batch: Buffer): void {
    batchBytes += batch.length - this.#batch.length;
    this.#batch = batch;
  }

  #lend(bytes: number): void {
    batchBytes += bytes - this.#lentBytes;
    this.#lentBytes = bytes;
  }

  readonly #shrink = (): void => {
    if (this.#length > 0) return;
    this.#useBatch(NO_BATCH);
    clearInterval(this.#shrinkTimer);
    this.#shrinkTimer = undefined;
  };

  #passOnBatch(): void {
    this.#flush();
    if (this.#length === 0) return;
    const copy = Buffer.allocUnsafeSlow(this.#length);
    this.#batch.copy(copy, 0, 0, this.#length);
    this.#waiting.push(copy);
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
        if (!finished) this.#lend(this.#batch.length);
        const isTooDear = batchBytes >= MAX_BATCH_BYTES && this.#batch.length > FULL_BATCH / 4;
        if (!finished || isTooDear) this.#useBatch(NO_BATCH);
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
    this.#lend(0);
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
    this.#lend(0);
    this.#shrink();
  }
}
