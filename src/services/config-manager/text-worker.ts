import { setImmediate as nextTurn } from "node:timers/promises";
import type { ConfigProblem } from "../../config/config.js";
import { ConfigError } from "../../config/problems.js";
import { RngateError } from "../../errors.js";
import { OnDemandWorker } from "../../host/work/on-demand-worker.js";
import type { Logger } from "../../telemetry/logger.js";
import type { TextJobs } from "./text-jobs.js";

/** Up to this, a job is over sooner than a thread has started. */
const MOST_INLINE_LENGTH = 16 * 1024;

export interface Question {
  readonly folder: string;
  readonly job: keyof TextJobs;
  readonly input: readonly unknown[];
}

export type Answer =
  | { readonly result: unknown }
  | { readonly problems: readonly ConfigProblem[] }
  | { readonly code: string; readonly message: string };

function lengthOf(value: unknown): number {
  if (typeof value === "string" || value instanceof Uint8Array) return value.length + 1;
  if (typeof value !== "object" || value === null) return 1;
  const parts = value instanceof Map ? [...value.values()] : Object.values(value);
  return parts.reduce((sum: number, part) => sum + lengthOf(part), 0);
}

/** Reads and edits large configs on a thread, so that packets do not wait for it. */
export class TextWorker {
  readonly #worker: OnDemandWorker<Question, Answer>;

  constructor(log: Logger) {
    const script = new URL("./text-thread.js", import.meta.url);
    this.#worker = new OnDemandWorker(script, (err) => {
      log.error({ err }, "a worker thread failed");
    });
  }

  /** The same jobs. They are done on the spot if they are small, or if the thread fails. */
  offload(folder: string, jobs: TextJobs): TextJobs {
    const run = async <Result>(question: Question, inline: () => Promise<Result>) => {
      const answer = await this.#ask(question);
      // Several jobs follow one another, and packets get a turn between them.
      await nextTurn();
      if (!answer) return inline();
      if ("result" in answer) return answer.result as Result;
      if ("problems" in answer) throw new ConfigError(answer.problems);
      throw new RngateError(answer.code, answer.message);
    };
    return {
      read: (...input) => run({ folder, job: "read", input }, () => jobs.read(...input)),
      written: (...input) => run({ folder, job: "written", input }, () => jobs.written(...input)),
      diff: (...input) => run({ folder, job: "diff", input }, () => jobs.diff(...input)),
      edited: (...input) => run({ folder, job: "edited", input }, () => jobs.edited(...input)),
    };
  }

  close(): Promise<void> {
    return this.#worker.close();
  }

  async #ask(question: Question): Promise<Answer | undefined> {
    if (lengthOf(question.input) <= MOST_INLINE_LENGTH) return undefined;
    return new Promise((resolve) => this.#worker.ask(question, resolve));
  }
}
