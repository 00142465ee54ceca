import type { Board } from "./boards.js";

/** What a real board never tells. The numbers last across reboots. */
export class Counters {
  boots = 0;
  /** Packets cut short or lost because the queue was full. */
  queueOverflows = 0;
  /** Bytes lost because the serial buffer filled while the firmware was busy. */
  serialOverflowBytes = 0;
  /** Packets queued while another radio had some, which real firmware can mix up. */
  queueClashes = 0;
  /** Commands for a radio that the board lacks, which real firmware does not check for. */
  strayCommands = 0;
}

/** Packets waiting for the air. It fills byte by byte, and says nothing when it is full. */
export class PacketQueue {
  readonly #board: Board;
  readonly #counters: Counters;
  readonly #packets: Buffer[] = [];
  #arriving: number[] = [];
  #arrivingWasCut = false;
  #bytes = 0;

  constructor(board: Board, counters: Counters) {
    this.#board = board;
    this.#counters = counters;
  }

  get length(): number {
    return this.#packets.length;
  }

  get full(): boolean {
    const { queuePackets, queueBytes } = this.#board;
    return this.#packets.length >= queuePackets || this.#bytes >= queueBytes;
  }

  addByte(byte: number): void {
    if (this.full) {
      this.#arrivingWasCut = true;
      return;
    }
    this.#arriving.push(byte);
    this.#bytes++;
  }

  /** What was stored of a refused packet stays, and becomes the start of the next one. */
  endPacket(): void {
    if (this.full || this.#arrivingWasCut) this.#counters.queueOverflows++;
    this.#arrivingWasCut = false;
    if (this.full) return;
    this.#packets.push(Buffer.from(this.#arriving));
    this.#arriving = [];
  }

  takeAll(): Buffer[] {
    this.#bytes = 0;
    return this.#packets.splice(0);
  }

  takeOne(): Buffer[] {
    const taken = this.#packets.splice(0, 1);
    this.#bytes = Math.max(0, this.#bytes - (taken[0]?.length ?? 0));
    return taken;
  }
}
