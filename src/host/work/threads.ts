import type { Logger } from "../../telemetry/logger.js";
import type { BackgroundWork, SignatureCheck, StampJob } from "../../transport/environment.js";
import { OnDemandWorker } from "./on-demand-worker.js";
import { SignatureChecks } from "./signature-checks.js";

/** A thread that cannot start is tried again and again. */
const LOG_EVERY_MS = 60_000;

/** Background work on real threads. */
export class Threads implements BackgroundWork {
  readonly #signatures: SignatureChecks;
  readonly #miner: OnDemandWorker<StampJob, Uint8Array | undefined>;

  constructor(log: Logger) {
    let loggedAt = Number.NEGATIVE_INFINITY;
    const onFault = (err: Error): void => {
      if (performance.now() - loggedAt < LOG_EVERY_MS) return;
      loggedAt = performance.now();
      log.error({ err }, "a worker thread failed");
    };
    const script = (name: string): URL => new URL(name, import.meta.url);
    this.#signatures = new SignatureChecks(
      new OnDemandWorker(script("./signature-thread.js"), onFault),
    );
    this.#miner = new OnDemandWorker(script("./mining-thread.js"), onFault);
  }

  verify(check: SignatureCheck, done: (valid: boolean) => void): void {
    this.#signatures.verify(check, done);
  }

  mine(job: StampJob, done: (found: Buffer | undefined) => void): void {
    this.#miner.ask(job, (found) => done(found && Buffer.from(found)));
  }

  async close(): Promise<void> {
    await Promise.all([this.#signatures.close(), this.#miner.close()]);
  }
}
