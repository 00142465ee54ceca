import type { AdminContext } from "./admin/context.js";
import { startCompanions } from "./companions.js";
import type { Config } from "./config/config.js";
import { networkIdentityPath } from "./config/discovery.js";
import type { Finding } from "./config/problems.js";
import { Gateway, refuseIfRunning } from "./gateway.js";
import { systemClock } from "./host/clock.js";
import { boardFindings } from "./services/board-limits.js";
import type { Plan } from "./services/change-plan.js";
import { configCommands } from "./services/config-manager/commands.js";
import { History } from "./services/config-manager/history.js";
import { Journal } from "./services/config-manager/journal.js";
import {
  type ConfigHost,
  ConfigManager,
  type ManagerOptions,
} from "./services/config-manager/manager.js";
import { loadOrRescue } from "./services/config-manager/rescue.js";
import { configOf } from "./services/config-manager/snapshot.js";
import { RadioJobs } from "./services/radios/jobs.js";
import { AlarmRelay } from "./storage/alarm-relay.js";
import { LogRing } from "./telemetry/log-ring.js";
import type { Logger } from "./telemetry/logger.js";
import type { Clock } from "./transport/environment.js";

type Stop = () => unknown;

const NOT_CONFIRMED = "Rolled back: the gateway stopped before it was confirmed";

async function lend(argument: unknown): Promise<unknown[]> {
  return (await import("./services/radios/lend.js")).lend(argument);
}

export interface ApplianceOptions {
  readonly folder: string;
  readonly log: Logger;
  /** What `log` writes to, for the API to show. */
  readonly recentLog?: LogRing;
  /** Called with each config just before it runs. */
  onConfig?(config: Config): void;
  serveAdmin?(context: AdminContext): Promise<Stop>;
  /** Where `serveAdmin` listens. */
  readonly adminPort?: number;
  /** Times the rollback. */
  readonly clock?: Clock;
}

/** All that `rngate run` runs: a gateway, what goes with it, and the manager that restarts them. */
export class Appliance implements ConfigHost {
  readonly manager: ConfigManager;
  /** Rejects if a restart left no gateway running. */
  readonly failure: Promise<never>;
  fail: (error: unknown) => void = () => {};
  readonly #options: ApplianceOptions;
  readonly #stops: Stop[] = [];
  readonly #radioJobs: RadioJobs;
  #gateway: Gateway | undefined;
  /** A change that names a damaged key is undone. At a start there is nothing to go back to. */
  #excusedKey: string | undefined;
  #context: AdminContext | undefined;
  #stopAdmin: Stop | undefined;

  static async start(options: ApplianceOptions): Promise<Appliance> {
    const { folder, log } = options;
    // The journal of a gateway that runs is not ours to undo.
    await refuseIfRunning(folder);
    const alarms = new AlarmRelay();
    try {
      return await Appliance.#startWith(options, alarms);
    } catch (error) {
      alarms.passTo((file, problem) => {
        if (problem) log.warn({ code: "storage_fault" }, `${file}: ${problem}.`);
      });
      throw error;
    }
  }

  static async #startWith(options: ApplianceOptions, alarms: AlarmRelay): Promise<Appliance> {
    const { folder } = options;
    const { alarm } = alarms;
    const history = new History(folder, alarm);
    const undone = await new Journal(folder, alarm).undo(history, NOT_CONFIRMED);
    const { running, config } = undone
      ? { running: undone.snapshot, config: await configOf(folder, undone.snapshot) }
      : await loadOrRescue(folder, history, alarm);
    const appliance = new Appliance(options, {
      running,
      alarm,
      rolledBack: undone && NOT_CONFIRMED,
    });
    appliance.#excusedKey = networkIdentityPath(config);
    await appliance.#open(config);
    alarms.passTo((...report) => appliance.gateway.storageAlarm(...report));
    history.record(running, "file", history.before() ? "Edited by hand" : "First start");
    return appliance;
  }

  private constructor(
    options: ApplianceOptions,
    found: Pick<ManagerOptions, "running" | "alarm" | "rolledBack">,
  ) {
    const { folder, log, adminPort, clock = systemClock } = options;
    this.#options = options;
    this.#radioJobs = new RadioJobs(log);
    this.manager = new ConfigManager({ ...found, folder, log, adminPort, clock, host: this });
    this.failure = new Promise((_resolve, reject) => {
      this.fail = reject;
    });
  }

  /** The one that runs, or ran last. */
  get gateway(): Gateway {
    if (!this.#gateway) throw new Error("The gateway has not started");
    return this.#gateway;
  }

  plan(config: Config): Plan {
    return this.gateway.plan(config);
  }

  beyondDevices(config: Config): Finding[] {
    return boardFindings(config, this.gateway.config, this.gateway.status().interfaces);
  }

  async adopt(
    config: Config,
    plan: Pick<Plan, "restartsGateway" | "restartsAdmin">,
  ): Promise<void> {
    if (plan.restartsGateway) {
      await this.#close();
      return this.#open(config);
    }
    this.#options.onConfig?.(config);
    await this.gateway.reconfigure(config);
    if (!plan.restartsAdmin) return;
    await this.#closeAdmin();
    await this.#openAdmin();
  }

  async stop(): Promise<void> {
    await this.manager.stop();
    await this.#close();
  }

  async #open(config: Config): Promise<void> {
    const { folder, log, recentLog = new LogRing(), onConfig } = this.#options;
    onConfig?.(config);
    const gateway = await Gateway.start({
      folder,
      config,
      log,
      excusedKey: this.#excusedKey,
      commands: new Map([
        ...configCommands(this.manager),
        ["doctor", () => this.#examine()],
        ["lend", lend],
      ]),
    });
    this.#gateway = gateway;
    this.#stops.push(() => gateway.stop());
    try {
      this.#context = await startCompanions(
        { gateway, folder, log, recentLog, config: this.manager, radioJobs: this.#radioJobs },
        this.#stops,
      );
      await this.#openAdmin();
    } catch (error) {
      await this.#close();
      throw error;
    }
  }

  async #examine(): Promise<unknown[]> {
    const { examineRunning } = await import("./services/doctor/doctor.js");
    return [await examineRunning(this.gateway, this.#options.folder, this.manager.isApplied())];
  }

  async #close(): Promise<void> {
    await this.#closeAdmin();
    for (const stop of this.#stops.splice(0).reverse()) await stop();
  }

  async #openAdmin(): Promise<void> {
    this.#stopAdmin = this.#context && (await this.#options.serveAdmin?.(this.#context));
  }

  async #closeAdmin(): Promise<void> {
    const stop = this.#stopAdmin;
    this.#stopAdmin = undefined;
    await stop?.();
  }
}
