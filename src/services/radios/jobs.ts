import { type ChildProcess, fork } from "node:child_process";
import { randomUUID } from "node:crypto";
import type { JobEvent } from "../../../firmware-tools/jobs/job-process.js";
import type { JobOrder } from "../../../firmware-tools/jobs/run-job.js";
import type { JobResult, StepName } from "../../../firmware-tools/jobs/shapes.js";
import type { Target } from "../../../firmware-tools/jobs/target.js";
import { RngateError } from "../../errors.js";
import type { Logger } from "../../telemetry/logger.js";

const SCRIPT = new URL("../../../firmware-tools/jobs/job-process.js", import.meta.url);
/** Each is a process of about 80 MB, and the smallest box has 512. */
const MAX_RUNNING = 2;
const MAX_KEPT = 16;
/** The slowest job writes 4 MB at 115,200 baud, after a download and a wait for a button. */
const LONGEST_JOB_MS = 30 * 60_000;
const STOP_WITHIN_MS = 10_000;

export interface RadioJob {
  readonly id: string;
  readonly kind: JobOrder["kind"];
  readonly port: string;
  state: "running" | "done" | "failed";
  /** Those begun so far. The last is under way, or is the one that failed. */
  readonly steps: StepName[];
  percent?: number | undefined;
  advice?: string | undefined;
  result?: JobResult;
  error?: { readonly code: string; readonly message: string };
}

export interface KeptJob {
  readonly job: RadioJob;
  readonly target: Target;
  readonly child: ChildProcess;
}

function apply(job: RadioJob, event: JobEvent): void {
  if (event.is === "progress") job.percent = event.percent;
  else if (event.is === "advice") job.advice = event.text;
  else if (event.is === "step") {
    if (job.steps.at(-1) !== event.name) job.steps.push(event.name);
    job.percent = undefined;
  } else {
    job.state = event.is;
    job.advice = undefined;
    if (event.is === "done") job.result = event.result;
    else job.error = { code: event.code, message: event.message };
  }
}

/** The panel's jobs on RNodes: the latest for each board. It outlasts restarts of the gateway. */
export class RadioJobs {
  readonly #log: Logger;
  /** By the board's key, oldest first. */
  readonly #kept = new Map<string, KeptJob>();
  readonly #listeners = new Set<() => void>();

  constructor(log: Logger) {
    this.#log = log;
  }

  get kept(): KeptJob[] {
    return [...this.#kept.values()];
  }

  onChange(listener: () => void): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  start(order: JobOrder, target: Target): RadioJob {
    this.#makeRoom(target);
    const { kind, port } = order;
    const job: RadioJob = { id: randomUUID(), kind, port, state: "running", steps: [] };
    // The order goes as a message, since arguments would show a WiFi password to every user.
    const child = fork(SCRIPT, { execArgv: [], stdio: ["ignore", "ignore", "ignore", "ipc"] });
    const deadline = setTimeout(() => this.stop(job.id), LONGEST_JOB_MS).unref();
    const died = (): void => {
      clearTimeout(deadline);
      const message = "The job ended without a word, perhaps for lack of memory. Run it again.";
      this.#take(job, { is: "failed", code: "job_died", message });
    };
    child.on("message", (event: JobEvent) => this.#take(job, event));
    child.on("error", died).on("close", died);
    child.send(order);
    // A job that is half done finishes even if the gateway stops.
    child.unref();
    child.channel?.unref();
    this.#kept.set(target.key, { job, target, child });
    this.#log.info({ port, job: kind }, "RNode job started");
    this.#changed();
    return job;
  }

  /** False if there is no such job. One that has ended is forgotten. */
  stop(id: string): boolean {
    const kept = this.kept.find(({ job }) => job.id === id);
    if (!kept) return false;
    if (kept.job.state === "running") {
      kept.child.kill();
      setTimeout(() => kept.child.kill("SIGKILL"), STOP_WITHIN_MS).unref();
    } else {
      this.#kept.delete(kept.target.key);
      this.#changed();
    }
    return true;
  }

  #makeRoom({ key, name }: Target): void {
    const running = this.kept.filter(({ job }) => job.state === "running");
    if (running.some(({ target }) => target.key === key)) {
      throw new RngateError("board_busy", `Another job is working on the board at ${name}.`);
    }
    if (running.length >= MAX_RUNNING) {
      throw new RngateError("too_many_jobs", `${MAX_RUNNING} jobs are running. Wait for one.`);
    }
    this.#kept.delete(key);
    const oldest = this.kept.find((each) => !running.includes(each));
    if (oldest && this.#kept.size >= MAX_KEPT) this.#kept.delete(oldest.target.key);
  }

  #take(job: RadioJob, event: JobEvent): void {
    if (job.state !== "running") return;
    apply(job, event);
    const fields = { port: job.port, job: job.kind };
    if (event.is === "done") this.#log.info(fields, "RNode job done");
    if (event.is === "failed") {
      this.#log.warn({ ...fields, code: event.code, reason: event.message }, "RNode job failed");
    }
    this.#changed();
  }

  #changed(): void {
    for (const listener of this.#listeners) listener();
  }
}
