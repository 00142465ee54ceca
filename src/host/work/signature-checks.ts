import { curves } from "../../crypto/curves.js";
import type { SignatureCheck } from "../../transport/environment.js";
import type { OnDemandWorker } from "./on-demand-worker.js";
import { packBatch, type SignatureBatch, verifyBatch } from "./signature-batch.js";

/** Signatures are checked on the spot while they take at most this much of each window. */
const INLINE_BUDGET_MS = 5;
const WINDOW_MS = 50;
/** How long the event loop works on the queue before it looks at its sockets again. */
const SLICE_MS = 1;
const BATCH_SIZE = 64;

interface Queued {
  readonly check: SignatureCheck;
  readonly done: (valid: boolean) => void;
  verdict: boolean | undefined;
}

function isValid({ signature, message, publicKey }: SignatureCheck): boolean {
  return curves.verify(signature, message, publicKey);
}

/** Shares a burst between a thread and the event loop's spare time. Answers keep their order. */
export class SignatureChecks {
  readonly #thread: OnDemandWorker<SignatureBatch, boolean[]>;
  /** Those that have been given to either side come first. */
  readonly #unanswered: Queued[] = [];
  #given = 0;
  #atThread = 0;
  #nextSlice: NodeJS.Immediate | undefined;
  #windowEndsAt = 0;
  #spentMs = 0;
  #isClosed = false;

  constructor(thread: OnDemandWorker<SignatureBatch, boolean[]>) {
    this.#thread = thread;
  }

  verify(check: SignatureCheck, done: (valid: boolean) => void): void {
    if (this.#isClosed) return;
    const startedAt = performance.now();
    if (startedAt >= this.#windowEndsAt) {
      this.#windowEndsAt = startedAt + WINDOW_MS;
      this.#spentMs = 0;
    }
    if (this.#unanswered.length === 0 && this.#spentMs < INLINE_BUDGET_MS) {
      const valid = isValid(check);
      this.#spentMs += performance.now() - startedAt;
      done(valid);
      return;
    }
    this.#unanswered.push({ check, done, verdict: undefined });
    this.#shareOut();
  }

  close(): Promise<void> {
    this.#isClosed = true;
    this.#unanswered.length = 0;
    this.#given = 0;
    clearImmediate(this.#nextSlice);
    return this.#thread.close();
  }

  get #notGiven(): number {
    return this.#unanswered.length - this.#given;
  }

  /** The thread is kept at about half of what is left, so that both sides end together. */
  #shareOut(): void {
    while (this.#notGiven >= this.#atThread + BATCH_SIZE / 2) this.#giveBatch();
    if (this.#notGiven > 0) this.#nextSlice ??= setImmediate(this.#workSlice);
  }

  #giveBatch(): void {
    const queued = this.#unanswered.slice(this.#given, this.#given + BATCH_SIZE);
    this.#given += queued.length;
    this.#atThread += queued.length;
    const batch = packBatch(queued.map(({ check }) => check));
    this.#thread.ask(batch, (answer) => {
      const verdicts = answer ?? verifyBatch(batch);
      for (const [index, each] of queued.entries()) each.verdict = verdicts[index] === true;
      this.#atThread -= queued.length;
      this.#shareOut();
      this.#answer();
    });
  }

  readonly #workSlice = (): void => {
    this.#nextSlice = undefined;
    const endsAt = performance.now() + SLICE_MS;
    while (this.#notGiven > 0 && performance.now() < endsAt) {
      const queued = this.#unanswered[this.#given++] as Queued;
      queued.verdict = isValid(queued.check);
    }
    this.#shareOut();
    this.#answer();
  };

  #answer(): void {
    const firstOpen = this.#unanswered.findIndex(({ verdict }) => verdict === undefined);
    const settled = this.#unanswered.splice(0, firstOpen < 0 ? this.#given : firstOpen);
    this.#given -= settled.length;
    for (const { done, verdict } of settled) done(verdict === true);
  }
}
