import type { Config, ConfiguredInterface, RunnableInterface } from "../config/config.js";
import { readInterfaceSwitchedOn } from "../config/load.js";
import { interfacePolicy } from "../config/policies.js";
import { messageOf } from "../errors.js";
import type { Home } from "../interfaces/interface-type.js";
import { EEPROM_MEMORY } from "../interfaces/rnode/eeprom.js";
import { type SupervisedInterface, Supervisor } from "../interfaces/supervisor.js";
import type { InterfaceReading } from "../telemetry/interface-reading.js";
import type { Logger } from "../telemetry/logger.js";
import type { InterfacePolicy } from "../transport/policy.js";
import type { Router } from "../transport/router.js";
import type { RadioUser } from "./radios/survey.js";
import { type InterfaceReport, idleInterfaceReport, runningInterfaceReport } from "./reports.js";

export interface RunningInterface {
  readonly typeName: string;
  readonly policy: InterfacePolicy;
  readonly supervisor: Supervisor;
}

/** `unknown`: there is no such interface. The cause of `refused` is in the log. */
export type ChangeOutcome = "done" | "refused" | "unknown";

/** Starts a driver, and connects it to the router. */
export function supervise(
  router: Router,
  policy: InterfacePolicy,
  driver: Pick<SupervisedInterface, "type" | "options" | "home" | "log">,
): RunningInterface {
  const { name, medium, counters } = policy;
  const attach: SupervisedInterface["attach"] = (outlet) => router.attach(policy, outlet);
  const supervisor = new Supervisor({ ...driver, name, medium, counters, attach });
  supervisor.start();
  return { typeName: driver.type.type, policy, supervisor };
}

/** The configured interfaces, which can be started, stopped and read again one by one. */
export class InterfaceSet {
  #config: Config;
  readonly #router: Router;
  readonly #home: Home;
  readonly #log: Logger;
  #configured: Map<string, ConfiguredInterface>;
  /** As each was last read from the file, whether or not it was stopped since. */
  #fromFile: Map<string, ConfiguredInterface>;
  readonly #running = new Map<string, RunningInterface>();
  readonly #paused = new Map<string, RunnableInterface>();
  #latestChange: Promise<unknown> = Promise.resolve();
  #isStopped = false;

  constructor(config: Config, router: Router, home: Home, log: Logger) {
    this.#config = config;
    this.#router = router;
    this.#home = home;
    this.#log = log;
    this.#configured = new Map(config.interfaces.map((each) => [each.name, each]));
    this.#fromFile = new Map(this.#configured);
  }

  get running(): ReadonlyMap<string, RunningInterface> {
    return this.#running;
  }

  /** The interfaces that run now, as they are configured. */
  runnable(): RunnableInterface[] {
    return [...this.#configured.values()].filter((each) => each.status === "runnable");
  }

  fromFile(): ConfiguredInterface[] {
    return [...this.#fromFile.values()];
  }

  reports(): InterfaceReport[] {
    return [...this.#configured.values()].flatMap((configured) => {
      if (configured.status !== "runnable") return idleInterfaceReport(configured);
      const running = this.#running.get(configured.name);
      if (!running) return [];
      const report = runningInterfaceReport(running.typeName, running.policy, running.supervisor);
      const notices = [...(configured.notices ?? []), ...report.notices];
      return { ...report, notices, details: { ...report.details, ...configured.details } };
    });
  }

  readings(): InterfaceReading[] {
    const queued = new Map<string, number>();
    for (const { policy, announceQueue } of this.#router.faces) {
      queued.set(policy.name, (queued.get(policy.name) ?? 0) + announceQueue.size);
    }
    return this.reports().map((report) => ({
      ...report,
      reconnects: this.#running.get(report.name)?.supervisor.reconnects ?? 0,
      queuedAnnounces: queued.get(report.name) ?? 0,
    }));
  }

  /** Those that run on a serial port, or reach a device over TCP. */
  portUsers(): RadioUser[] {
    return this.reports().flatMap((report) => {
      const { name, type, state, details } = report;
      const configured = this.#configured.get(name);
      const written: unknown = configured?.status === "runnable" && configured.options.port;
      if (typeof written !== "string") return [];
      // A driver follows its device to another number.
      const port = String(details.port).startsWith("/") ? String(details.port) : written.trim();
      const eepromHex = this.#running.get(name)?.supervisor.memory.get(EEPROM_MEMORY);
      return { name, port, state, report, eepromHex, isRNode: type.startsWith("RNode") };
    });
  }

  start(): void {
    for (const configured of this.#configured.values()) {
      if (configured.status === "runnable") this.#start(configured);
    }
  }

  async stop(): Promise<void> {
    this.#isStopped = true;
    await this.#latestChange;
    await Promise.all([...this.#running.values()].map(({ supervisor }) => supervisor.stop()));
  }

  /** Stops those that are named, and only then starts them as `config` has them: ports may move. */
  reconfigure(config: Config, changed: ReadonlySet<string>): Promise<void> {
    const change = this.#latestChange.then(async () => {
      if (this.#isStopped) return;
      await Promise.all([...changed].map((name) => this.#running.get(name)?.supervisor.stop()));
      for (const name of changed) {
        this.#running.delete(name);
        this.#paused.delete(name);
      }
      const added = [...this.#configured].filter(([name]) => {
        return !this.#fromFile.has(name) && !changed.has(name);
      });
      const listed = config.interfaces.map((each): [string, ConfiguredInterface] => {
        const isKept = each.status === "runnable" && !changed.has(each.name);
        return [each.name, (isKept && this.#configured.get(each.name)) || each];
      });
      this.#config = config;
      this.#configured = new Map([...listed, ...added]);
      this.#fromFile = new Map(config.interfaces.map((each) => [each.name, each]));
      for (const each of config.interfaces) {
        if (each.status === "runnable" && changed.has(each.name)) this.#start(each);
      }
    });
    this.#latestChange = change.catch(() => {});
    return change;
  }

  /** Removes all that `add` added, and resumes what was paused for them. */
  async undoAutoConnect(): Promise<void> {
    for (const name of this.#configured.keys()) this.remove(name);
    this.resumeBootstrap();
    await this.#latestChange;
  }

  /** Starts an interface as the config file has it now, even if it is switched off there. */
  attach(name: string): Promise<ChangeOutcome> {
    return this.#change(name, "attached", () => {
      return this.#running.has(name) ? this.#refuse(name, "it is running") : this.#load(name);
    });
  }

  detach(name: string): Promise<ChangeOutcome> {
    return this.#change(name, "detached", () => {
      return this.#switchOff(name, "detached until it is attached again or the gateway restarts");
    });
  }

  /** If its section has become invalid, the interface runs on as it was. */
  reload(name: string): Promise<ChangeOutcome> {
    return this.#change(name, "reloaded", () => {
      return this.#running.has(name) ? this.#load(name) : "unknown";
    });
  }

  /** Starts an interface that is not in the config file. False if its name is taken. */
  add(configured: RunnableInterface): boolean {
    if (this.#isStopped || this.#configured.has(configured.name)) return false;
    this.#configured.set(configured.name, configured);
    this.#start(configured);
    return true;
  }

  /** Undoes `add`. */
  remove(name: string): void {
    this.#change(name, "removed", async () => {
      if (this.#fromFile.has(name)) return "unknown";
      await this.#switchOff(name, "removed");
      return this.#configured.delete(name) ? "done" : "unknown";
    });
  }

  pauseBootstrap(): void {
    for (const configured of this.runnable().filter(({ options }) => options.bootstrap_only)) {
      const { name } = configured;
      this.#change(name, "paused", () => {
        if (this.#configured.get(name) !== configured) return "unknown";
        this.#paused.set(name, configured);
        return this.#switchOff(name, "bootstrap_only, and enough discovered interfaces are up");
      });
    }
  }

  resumeBootstrap(): void {
    for (const [name, configured] of this.#paused) {
      this.#change(name, "resumed", () => {
        if (!this.#paused.has(name)) return "unknown";
        this.#configured.set(name, configured);
        this.#start(configured);
        return "done";
      });
    }
  }

  async #switchOff(name: string, reason: string): Promise<ChangeOutcome> {
    const running = this.#running.get(name);
    if (!running) return "unknown";
    await running.supervisor.stop();
    this.#running.delete(name);
    this.#configured.set(name, { name, typeName: running.typeName, status: "off", reason });
    return "done";
  }

  /** One change at a time, so that two drivers never hold the same port. */
  #change(
    name: string,
    result: string,
    action: () => ChangeOutcome | Promise<ChangeOutcome>,
  ): Promise<ChangeOutcome> {
    const change = this.#latestChange
      .then(() => (this.#isStopped ? this.#refuse(name, "the gateway is stopping") : action()))
      .catch((error) => this.#refuse(name, messageOf(error)))
      .then((outcome) => {
        if (outcome === "done") this.#log.info({ interface: name }, `interface ${result}`);
        return outcome;
      });
    this.#latestChange = change;
    return change;
  }

  #refuse(name: string, cause: string): ChangeOutcome {
    this.#log.warn({ interface: name, cause }, "interface not changed");
    return "refused";
  }

  async #load(name: string): Promise<ChangeOutcome> {
    const configured = await readInterfaceSwitchedOn(this.#config.file, name);
    if (!configured) return "unknown";
    if (configured.status !== "runnable") return this.#refuse(name, configured.reason);
    for (const { code, message } of configured.notices ?? []) {
      this.#log.warn({ interface: name, code }, message);
    }
    await this.#running.get(name)?.supervisor.stop();
    this.#configured.set(name, configured);
    this.#fromFile.set(name, configured);
    this.#start(configured);
    return "done";
  }

  #start({ name, type, options }: RunnableInterface): void {
    this.#paused.delete(name);
    const policy = interfacePolicy(name, options, type.medium(options), this.#config.settings);
    const log = this.#log.child({ interface: name });
    const driver = { type, options, home: this.#home, log };
    this.#running.set(name, supervise(this.#router, policy, driver));
  }
}
