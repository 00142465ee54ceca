import { curves } from "../../crypto/curves.js";
import type { Logger } from "../../telemetry/logger.js";
import type { BackgroundWork, SignatureCheck, StampJob } from "../../transport/environment.js";
import { OnDemandWorker } from "./on-demand-worker.js";
import { packBatch, type SignatureBatch, verifyBatch } from "./signature-batch.js";

/** Signatures are checked on the spot while they take at most this much of each window. */
const INLINE_BUDGET_MS = 5;
const WINDOW_MS = 50;
const BATCH_SIZE = 128;

interface Queued {
  readonly check: SignatureCheck;
  readonly done: (valid: boolean) => void;
}

/** Background work on real threads. */
export class Threads implements BackgroundWork {
  readonly #signatures: OnDemandWorker<SignatureBatch, boolean[]>;
  readonly #miner: OnDemandWorker<StampJob, Uint8Array | undefined>;
  #unsent: Queued[] = [];
  #outstanding = 0;
  #windowEndsAt = 0;
  #spentMs = 0;

  constructor(log: Logger) {
    const onFault = (err: Error): void => log.error({ err }, "a worker thread failed");
    const script = (name: string): URL => new URL(name, import.meta.url);
    this.#signatures = new OnDemandWorker(script("./signature-thread.js"), onFault);
    this.#miner = new OnDemandWorker(script("./mining-thread.js"), onFault);
  }

  verify(check: SignatureCheck, done: (valid: boolean) => void): void {
    const startedAt = performance.now();
    if (startedAt >= this.#windowEndsAt) {
      this.#windowEndsAt = startedAt + WINDOW_MS;
      this.#spentMs = 0;
    }
    if (this.#outstanding === 0 && this.#spentMs < INLINE_BUDGET_MS) {
      const valid = curves.verify(check.signature, check.message, check.publicKey);
      this.#spentMs += performance.now() - startedAt;
      done(valid);
      return;
    }

    this.#outstanding++;
    this.#unsent.push({ check, done });
    if (this.#unsent.length === BATCH_SIZE) this.#sendBatch();
    else if (this.#unsent.length === 1) setImmediate(() => this.#sendBatch());
  }

  mine(job: StampJob, done: (found: Buffer | undefined) => void): void {
    this.#miner.ask(job, (found) => done(found && Buffer.from(found)));
  }

  async close(): Promise<void> {
    await Promise.all([this.#signatures.close(), this.#miner.close()]);
  }

  #sendBatch(): void {
    const queued = this.#unsent;
    if (queued.length === 0) return;
    this.#unsent = [];
    const batch = packBatch(queued.map(({ check }) => check));
    this.#signatures.ask(batch, (answer) => {
      const results = answer ?? verifyBatch(batch);
      this.#outstanding -= queued.length;
      for (const [index, { done }] of queued.entries()) done(results[index] === true);
    });
  }
}
