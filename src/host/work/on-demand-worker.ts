import { Worker } from "node:worker_threads";

const IDLE_MS = 5000;

export interface Envelope<Body> {
  readonly id: number;
  readonly body: Body;
}

/** A worker thread that exists only while it has work, since an idle one still takes memory. */
export class OnDemandWorker<Question, Answer> {
  readonly #script: URL;
  readonly #onFault: (error: Error) => void;
  readonly #waiting = new Map<number, (answer: Answer | undefined) => void>();
  #worker: Worker | undefined;
  #idleTimer: NodeJS.Timeout | undefined;
  #nextId = 0;
  #isClosed = false;

  constructor(script: URL, onFault: (error: Error) => void) {
    this.#script = script;
    this.#onFault = onFault;
  }

  /** `done` gets undefined if the thread dies or cannot start, and is not called once this is closed. */
  ask(body: Question, done: (answer: Answer | undefined) => void): void {
    if (this.#isClosed) return;
    clearTimeout(this.#idleTimer);
    const id = this.#nextId++;
    this.#waiting.set(id, done);
    try {
      this.#worker ??= this.#spawn();
      this.#worker.postMessage({ id, body } satisfies Envelope<Question>);
    } catch (error) {
      this.#onFault(error as Error);
      setImmediate(() => this.#settle(id, undefined));
    }
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    this.#waiting.clear();
    await this.#retire();
  }

  async #retire(): Promise<void> {
    clearTimeout(this.#idleTimer);
    const worker = this.#worker;
    this.#worker = undefined;
    await worker?.terminate();
  }

  #spawn(): Worker {
    const worker = new Worker(this.#script, { execArgv: [] });
    worker.on("message", ({ id, body }: Envelope<Answer>) => this.#settle(id, body));
    worker.on("error", (error) => {
      if (this.#worker !== worker) return;
      this.#worker = undefined;
      this.#onFault(error);
      for (const id of [...this.#waiting.keys()]) this.#settle(id, undefined);
    });
    return worker;
  }

  #settle(id: number, answer: Answer | undefined): void {
    const done = this.#waiting.get(id);
    if (!done) return;
    this.#waiting.delete(id);
    if (this.#waiting.size === 0) this.#idleTimer = setTimeout(() => this.#retire(), IDLE_MS);
    done(answer);
  }
}
