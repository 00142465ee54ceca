import { isAuthentic, type Signed } from "../../wire/signed.js";

export const RING_SLOTS = 256;
const SLOT_BYTES = 640;

/** Only the thread moves a slot into `taken` and out of it, and meanwhile its bytes stay put. */
const State = { free: 0, offered: 1, taken: 2, valid: 3, invalid: 4 } as const;

/** The words are each slot's state, then each slot's length, then the bell. */
const BELL = 2 * RING_SLOTS;
const HEAD_BYTES = Int32Array.BYTES_PER_ELEMENT * (BELL + 1);

/** Checks on offer to a thread, in memory that it shares with the event loop. */
export class SignatureRing {
  readonly memory: SharedArrayBuffer;
  readonly #words: Int32Array;
  readonly #slots: Buffer;
  #next = 0;

  constructor(memory = new SharedArrayBuffer(HEAD_BYTES + RING_SLOTS * SLOT_BYTES)) {
    this.memory = memory;
    this.#words = new Int32Array(memory, 0, BELL + 1);
    this.#slots = Buffer.from(memory, HEAD_BYTES);
  }

  /** The check's slot, if it got one. A slot is used again after `RING_SLOTS` more offers. */
  offer(signed: Signed): number | undefined {
    const slot = this.#advance();
    const isBusy = this.#change(slot, State.offered, State.free) === State.taken;
    if (isBusy || signed.length > SLOT_BYTES) return undefined;
    this.#words[RING_SLOTS + slot] = this.#slots.write(signed, slot * SLOT_BYTES, "latin1");
    Atomics.store(this.#words, slot, State.offered);
    return slot;
  }

  wakeThread(): void {
    Atomics.add(this.#words, BELL, 1);
    Atomics.notify(this.#words, BELL);
  }

  /** Takes an offer back. False if the thread has got there first. */
  withdraw(slot: number): boolean {
    return this.#change(slot, State.offered, State.free) === State.offered;
  }

  /** Undefined until the thread has finished the check. */
  verdictAt(slot: number): boolean | undefined {
    const state = Atomics.load(this.#words, slot);
    return state === State.valid || state === State.invalid ? state === State.valid : undefined;
  }

  /** The thread's side. It returns once nothing has been offered for `patienceMs`. */
  serve(patienceMs: number): void {
    // libsodium does not read shared memory.
    const copy = new Uint8Array(SLOT_BYTES);
    for (;;) {
      const bell = Atomics.load(this.#words, BELL);
      const slot = this.#take();
      if (slot === undefined) {
        if (Atomics.wait(this.#words, BELL, bell, patienceMs) === "timed-out") return;
        continue;
      }
      copy.set(this.#slots.subarray(slot * SLOT_BYTES, (slot + 1) * SLOT_BYTES));
      const isValid = isAuthentic(copy.subarray(0, this.#words[RING_SLOTS + slot]));
      Atomics.store(this.#words, slot, isValid ? State.valid : State.invalid);
    }
  }

  #take(): number | undefined {
    for (let tried = 0; tried < RING_SLOTS; tried++) {
      const slot = this.#advance();
      if (this.#change(slot, State.offered, State.taken) === State.offered) return slot;
    }
    return undefined;
  }

  #advance(): number {
    const slot = this.#next;
    this.#next = (slot + 1) % RING_SLOTS;
    return slot;
  }

  /** Returns the state that the slot had. */
  #change(slot: number, from: number, to: number): number {
    return Atomics.compareExchange(this.#words, slot, from, to);
  }
}
