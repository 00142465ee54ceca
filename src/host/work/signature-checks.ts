import type { SignatureCheck } from "../../transport/environment.js";
import { unpack } from "../../wire/packed.js";
import { isAuthentic } from "../../wire/signed.js";
import type { OnDemandWorker } from "./on-demand-worker.js";
import { RING_SLOTS, SignatureRing } from "./signature-ring.js";

/** Signatures are checked on the spot while they take at most this share of the time. */
const INLINE_SHARE = 0.1;
const INLINE_BURST_MS = 1;
/** The queue gets a slice of each turn of the event loop. It grows with the turn, or floods would starve it. */
const SLICE_SHARE = 0.25;
const SHORTEST_SLICE_MS = 0.25;
const LONGEST_SLICE_MS = 25;
/** Fewer are done before a thread has started. */
const WORTH_A_THREAD = 32;
const RETRY_THREAD_MS = 1000;

interface Queued {
  readonly check: SignatureCheck;
  readonly done: (valid: boolean) => void;
  slot: number | undefined;
  verdict: boolean | undefined;
}

function isValid({ signed }: SignatureCheck): boolean {
  return isAuthentic(unpack(signed));
}

/**
 * Works off a burst in the event loop's spare time, and lets a thread take what it can. Nothing
 * waits for the thread, which may be slow to start, starved or dead.
 */
export class SignatureChecks {
  readonly #thread: OnDemandWorker<SharedArrayBuffer, "idle">;
  readonly #ring = new SignatureRing();
  /** Not yet offered to the thread. */
  readonly #backlog: Queued[] = [];
  readonly #urgent: Queued[] = [];
  /** Offered and not yet answered: no more than the ring has slots. */
  readonly #offered: Queued[] = [];
  /** So many of the first offers have been begun, by either side. */
  #begun = 0;
  #nextSlice: NodeJS.Immediate | undefined;
  #mayAskThreadAt = 0;
  #scheduledAt = 0;
  #inlinePaidUntil = 0;
  #isClosed = false;

  constructor(thread: OnDemandWorker<SharedArrayBuffer, "idle">) {
    this.#thread = thread;
  }

  verify(check: SignatureCheck, done: (valid: boolean) => void): void {
    if (this.#isClosed) return;
    if (this.#unanswered === 0 && this.#verifyOnTheSpot(check, done)) return;
    const lane = check.isUrgent ? this.#urgent : this.#backlog;
    lane.push({ check, done, slot: undefined, verdict: undefined });
    this.#scheduleSlice();
  }

  close(): Promise<void> {
    this.#isClosed = true;
    this.#backlog.length = 0;
    this.#urgent.length = 0;
    this.#offered.length = 0;
    clearImmediate(this.#nextSlice);
    return this.#thread.close();
  }

  get #unanswered(): number {
    return this.#backlog.length + this.#urgent.length + this.#offered.length;
  }

  /** False if the budget is spent. */
  #verifyOnTheSpot(check: SignatureCheck, done: (valid: boolean) => void): boolean {
    const startedAt = performance.now();
    if (this.#inlinePaidUntil - startedAt >= INLINE_BURST_MS / INLINE_SHARE) return false;
    const valid = isValid(check);
    const spentMs = performance.now() - startedAt;
    this.#inlinePaidUntil = Math.max(this.#inlinePaidUntil, startedAt) + spentMs / INLINE_SHARE;
    done(valid);
    return true;
  }

  #scheduleSlice(): void {
    if (this.#nextSlice) return;
    this.#scheduledAt = performance.now();
    this.#nextSlice = setImmediate(this.#workSlice);
  }

  readonly #workSlice = (): void => {
    this.#nextSlice = undefined;
    const startedAt = performance.now();
    const shareMs = (startedAt - this.#scheduledAt) * SLICE_SHARE;
    const endsAt = startedAt + Math.min(Math.max(shareMs, SHORTEST_SLICE_MS), LONGEST_SLICE_MS);
    this.#offerMore();
    while (this.#offered.length > 0) {
      if (!this.#answerFirst()) this.#checkOne();
      const isRunningLow = this.#offered.length < Math.min(RING_SLOTS / 2, this.#unanswered);
      if (isRunningLow) this.#offerMore();
      if (performance.now() >= endsAt) break;
    }
    if (this.#unanswered > 0) this.#scheduleSlice();
  };

  #offerMore(): void {
    for (const queued of this.#takeWaiting(RING_SLOTS - this.#offered.length)) {
      queued.slot = this.#ring.offer(queued.check.signed);
      this.#offered.push(queued);
    }
    this.#ring.wakeThread();
    if (this.#unanswered < WORTH_A_THREAD || performance.now() < this.#mayAskThreadAt) return;
    this.#mayAskThreadAt = Number.POSITIVE_INFINITY;
    this.#thread.ask(this.#ring.memory, (answer) => {
      this.#mayAskThreadAt = answer ? 0 : performance.now() + RETRY_THREAD_MS;
    });
  }

  /** Urgent ones go first, but leave the others half, since a flood can come from many peers. */
  #takeWaiting(count: number): Queued[] {
    const kept = Math.min(this.#backlog.length, Math.floor(count / 2));
    const urgent = this.#urgent.splice(0, count - kept);
    return [...urgent, ...this.#backlog.splice(0, count - urgent.length)];
  }

  /** False if it has no verdict yet. */
  #answerFirst(): boolean {
    const { slot, verdict: own, done } = this.#offered[0] as Queued;
    const verdict = own ?? (slot === undefined ? undefined : this.#ring.verdictAt(slot));
    if (verdict === undefined) return false;
    this.#offered.shift();
    this.#begun = Math.max(0, this.#begun - 1);
    done(verdict);
    return true;
  }

  /** The oldest that the thread has left alone, or else the one that holds up the answers. */
  #checkOne(): void {
    const queued = this.#withdrawOldest() ?? (this.#offered[0] as Queued);
    queued.verdict = isValid(queued.check);
  }

  #withdrawOldest(): Queued | undefined {
    while (this.#begun < this.#offered.length) {
      const queued = this.#offered[this.#begun++] as Queued;
      if (queued.slot === undefined || this.#ring.withdraw(queued.slot)) return queued;
    }
    return undefined;
  }
}
