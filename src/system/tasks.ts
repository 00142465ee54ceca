import { messageOf } from "../errors.js";
import type { Host } from "./host.js";

type Task = () => Promise<unknown>;

/** Work that goes on after a call is answered. It runs one task at a time, and logs what fails. */
export class Tasks {
  readonly #host: Host;
  #last: Promise<unknown> = Promise.resolve();
  #unfinished = 0;

  constructor(host: Host) {
    this.#host = host;
  }

  get isIdle(): boolean {
    return this.#unfinished === 0;
  }

  queue(task: Task): void {
    this.#unfinished++;
    this.#last = this.#last
      .then(task)
      .catch((error) => this.#host.log(messageOf(error)))
      .finally(() => this.#unfinished--);
  }

  queueAfter(delayMs: number, task: Task): void {
    this.#unfinished++;
    this.#host.clock.after(delayMs, () => {
      this.#unfinished--;
      this.queue(task);
    });
  }
}
