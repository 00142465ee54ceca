/** One who keeps a buffer for an unfinished frame. */
export interface RoomHolder {
  /** Lets the buffer go, unless it has finished a frame since it was last asked. */
  giveWay(): boolean;
}

/** The memory that many streams share for their unfinished frames. */
export class FrameRoom {
  readonly #capacity: number;
  /** The next to be asked comes first. */
  readonly #held = new Map<RoomHolder, number>();
  #bytes = 0;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  /** Always granted, so that frames which never end cannot shut out those that do. */
  take(taker: RoomHolder, bytes: number): void {
    this.release(taker);
    for (const [holder, held] of this.#held) {
      if (this.#bytes + bytes <= this.#capacity) break;
      this.release(holder);
      if (!holder.giveWay()) this.#grant(holder, held);
    }
    this.#grant(taker, bytes);
  }

  release(holder: RoomHolder): void {
    this.#bytes -= this.#held.get(holder) ?? 0;
    this.#held.delete(holder);
  }

  #grant(holder: RoomHolder, bytes: number): void {
    this.#held.set(holder, bytes);
    this.#bytes += bytes;
  }
}
