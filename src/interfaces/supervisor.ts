import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { codeOf, messageOf } from "../errors.js";
import { PortLent } from "../host/port-loans.js";
import type { Options } from "../schema/option.js";
import type { TrafficCounters } from "../telemetry/counters.js";
import type { Logger } from "../telemetry/logger.js";
import type { RadioReport } from "../telemetry/radio-report.js";
import type { Inlet, Medium, Outlet } from "../wire/medium.js";
import {
  type Details,
  type DriverContext,
  type Home,
  InterfaceGaveUp,
  type InterfaceType,
  InterfaceUnavailable,
  type OptionsOf,
} from "./interface-type.js";

export type InterfaceState = "starting" | "up" | "waiting" | "failed" | "disabled";

export interface InterfaceCondition {
  readonly state: InterfaceState;
  readonly reason: string;
  /** The stable code of the error behind `waiting` or `failed`. */
  readonly code?: string;
}

export interface Backoff {
  readonly firstMs: number;
  readonly longestMs: number;
  /** A run that lasted this long starts the backoff afresh. */
  readonly steadyAfterMs: number;
}

const DEFAULT_BACKOFF: Backoff = { firstMs: 1000, longestMs: 10_000, steadyAfterMs: 30_000 };

const LOG_LEVELS = {
  starting: "debug",
  up: "info",
  waiting: "warn",
  failed: "error",
  disabled: "info",
} as const;

/** For a driver that attaches after its run is over: nobody would detach that outlet. */
const CLOSED_INLET: Inlet = { receive: () => {}, detach: () => {} };

export interface SupervisedInterface {
  readonly name: string;
  readonly type: InterfaceType;
  readonly options: OptionsOf<Options>;
  readonly medium: Medium;
  readonly home: Home;
  readonly counters: TrafficCounters;
  readonly log: Logger;
  readonly backoff?: Backoff;
  attach(outlet: Outlet): Inlet;
}

/** Keeps one interface's driver running, and knows its state. */
export class Supervisor {
  readonly #subject: SupervisedInterface;
  readonly #stop = new AbortController();
  readonly #stopped = once(this.#stop.signal, "abort");
  readonly #memory = new Map<string, string>();
  readonly #attached = new Map<Inlet, Outlet>();
  #condition: InterfaceCondition = { state: "starting", reason: "not opened yet" };
  #details: Details = {};
  #running: Promise<void> | undefined;
  #timesUp = 0;

  constructor(subject: SupervisedInterface) {
    this.#subject = subject;
  }

  get condition(): InterfaceCondition {
    return this.#condition;
  }

  get details(): Details {
    return this.#details;
  }

  /** What the driver keeps from one run to the next. */
  get memory(): ReadonlyMap<string, string> {
    return this.#memory;
  }

  /** How often it has come up again after the first time. */
  get reconnects(): number {
    return Math.max(0, this.#timesUp - 1);
  }

  /** The labels of the peers that are attached now. */
  get peers(): string[] {
    return [...this.#attached.values()].flatMap((outlet) => outlet.peer?.label ?? []);
  }

  /** Undefined unless a radio is attached now. */
  get radio(): RadioReport | undefined {
    return [...this.#attached.values()].find((outlet) => outlet.report)?.report?.();
  }

  start(): void {
    this.#running ??= this.#keepRunning();
  }

  async stop(): Promise<void> {
    this.#stop.abort();
    await this.#running;
    this.#condition = { state: "disabled", reason: "stopped" };
  }

  async #keepRunning(): Promise<void> {
    const { signal } = this.#stop;
    const backoff = this.#subject.backoff ?? DEFAULT_BACKOFF;
    let delay = backoff.firstMs;
    while (!signal.aborted) {
      const startedAt = performance.now();
      const error = await this.#runOnce();
      if (signal.aborted) return;

      const state = error instanceof InterfaceUnavailable ? "waiting" : "failed";
      this.#report({ state, reason: messageOf(error), code: codeOf(error) });
      if (error instanceof InterfaceGaveUp) return;

      if (performance.now() - startedAt > backoff.steadyAfterMs) delay = backoff.firstMs;
      if (error instanceof PortLent) {
        await Promise.race([error.returned, this.#stopped]);
        delay = backoff.firstMs;
        continue;
      }
      await sleep(delay, undefined, { signal }).catch(() => {});
      delay = Math.min(delay * 2, backoff.longestMs);
    }
  }

  /** Returns what ended the run. */
  async #runOnce(): Promise<unknown> {
    // A signal per run, so that listeners which a driver leaves behind go with it.
    const run = new AbortController();
    const abort = (): void => run.abort();
    this.#stop.signal.addEventListener("abort", abort);
    try {
      await this.#subject.type.run(this.#contextFor(run.signal));
      return new Error("the driver ended without being asked to");
    } catch (error) {
      return error;
    } finally {
      this.#stop.signal.removeEventListener("abort", abort);
      abort();
      for (const inlet of this.#attached.keys()) this.#detach(inlet);
      const lasting = this.#subject.type.lastingDetails ?? [];
      const details = Object.entries(this.#details);
      this.#details = Object.fromEntries(details.filter(([key]) => lasting.includes(key)));
    }
  }

  #contextFor(signal: AbortSignal): DriverContext<OptionsOf<Options>> {
    const { name, options, medium, home, log, counters } = this.#subject;
    const report = (condition: InterfaceCondition): void => {
      if (!signal.aborted) this.#report(condition);
    };
    return {
      ...home,
      name,
      options,
      medium,
      signal,
      log,
      memory: this.#memory,
      attach: (outlet) => (signal.aborted ? CLOSED_INLET : this.#attach(outlet)),
      up: (reason) => report({ state: "up", reason }),
      waiting: (reason) => report({ state: "waiting", reason }),
      describe: (details) => {
        if (!signal.aborted) this.#details = { ...this.#details, ...details };
      },
      drop: (reason) => counters.drop(reason),
    };
  }

  #attach(outlet: Outlet): Inlet {
    const inlet = this.#subject.attach(outlet);
    this.#attached.set(inlet, outlet);
    return { receive: (frame) => inlet.receive(frame), detach: () => this.#detach(inlet) };
  }

  #detach(inlet: Inlet): void {
    if (this.#attached.delete(inlet)) inlet.detach();
  }

  /** Logs changes only: a radio that stays unplugged must not fill the log. */
  #report(condition: InterfaceCondition): void {
    const previous = this.#condition;
    this.#condition = condition;
    if (condition.state === "up" && previous.state !== "up") this.#timesUp++;
    if (previous.state === condition.state && previous.reason === condition.reason) return;
    const { state, ...cause } = condition;
    this.#subject.log[LOG_LEVELS[state]](cause, `interface ${state}`);
  }
}
