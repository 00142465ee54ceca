import { existsSync, utimesSync } from "node:fs";
import type { Socket } from "node:net";
import { messageOf, RngateError } from "../errors.js";
import type { Timer } from "../host/clock.js";
import { writeFileDurably } from "../storage/durable-file.js";
import type { Call, Input, Output, SystemState } from "./contract.js";
import { type Host, readText } from "./host.js";
import { Network } from "./network/network.js";
import { readDevices } from "./network/nmcli.js";
import { readTemperature, readUndervoltage } from "./sensors.js";
import { setServices } from "./services.js";
import { type Memory, openMemory, openSettings, type Settings, type Store } from "./stores.js";
import { Tasks } from "./tasks.js";
import { Updater } from "./update/updater.js";

const LOOK_EVERY_MS = 10_000;
/** For the answer to reach the browser first. */
const REBOOT_DELAY_MS = 1500;

/** A call whose answer is empty returns nothing. */
type Done<Name extends Call> = keyof Output<Name> extends never
  ? Promise<void>
  : Promise<Output<Name>>;

export type Handlers = {
  readonly [Name in Call]: (input: Input<Name>, body: Socket) => Done<Name>;
};

/** What each call does, and the watch over the network that goes on between calls. */
export class Helper {
  readonly #host: Host;
  readonly #settings: Store<Settings>;
  readonly #memory: Store<Memory>;
  readonly #radioTasks: Tasks;
  /** Apart, so that a reboot does not wait for a WiFi that is not there. */
  readonly #powerTasks: Tasks;
  readonly #network: Network;
  readonly #updater: Updater;
  #isWatching = true;
  #nextLook: Timer | undefined;
  #isStopped = false;

  readonly handlers: Handlers = {
    state: () => this.#state(),
    scanWifi: async () => ({ networks: await this.#network.scan() }),
    tryWifi: async (choice) => {
      await this.#network.try(choice);
      this.#isWatching = true;
    },
    confirmWifi: () => this.#network.confirm(),
    rollBackWifi: async () => this.#network.rollBack(),
    setHotspotPassword: async ({ password }) =>
      this.#settings.change({ hotspotPassword: password }),
    setName: ({ name }) => this.#setName(name),
    setTime: ({ nowMs }) => this.#setTime(nowMs),
    installUpdate: ({ sizeBytes }, body) => this.#updater.install(body, sizeBytes),
    reboot: async () => this.#reboot(),
    factoryReset: async () => {
      this.#updater.refuseIfBusy();
      writeFileDurably(this.#host.paths.factoryReset, "");
      this.#reboot();
    },
    setServices: (services) => setServices(this.#host, services),
  };

  constructor(host: Host) {
    this.#host = host;
    this.#settings = openSettings(host);
    this.#memory = openMemory(host);
    this.#radioTasks = new Tasks(host);
    this.#powerTasks = new Tasks(host);
    this.#network = new Network(host, this.#settings, this.#memory, this.#radioTasks);
    this.#updater = new Updater(host, this.#memory);
    this.#look();
  }

  /** Whether nothing would be missed if the process left now. */
  get isIdle(): boolean {
    const isWorking = !this.#radioTasks.isIdle || !this.#powerTasks.isIdle;
    return !isWorking && !this.#isWatching && this.#updater.isIdle;
  }

  stop(): void {
    this.#isStopped = true;
    this.#nextLook?.cancel();
  }

  #look(): void {
    this.#radioTasks.queue(async () => {
      try {
        this.#isWatching = true;
        this.#isWatching = await this.#network.look();
      } finally {
        const { clock } = this.#host;
        if (!this.#isStopped) this.#nextLook = clock.after(LOOK_EVERY_MS, () => this.#look());
      }
    });
  }

  async #state(): Promise<SystemState> {
    const host = this.#host;
    const problems = this.#settings.problem ? [this.#settings.problem] : [];
    const note = (error: unknown): undefined => void problems.push(messageOf(error));
    const [devices = [], slots = [], undervoltage] = await Promise.all([
      readDevices(host).catch(note),
      this.#updater.slots().catch(note),
      readUndervoltage(host, this.#memory).catch(note),
    ]);
    if (readText(host.paths.dataState) === "volatile") {
      problems.push("The card's data partition cannot be used, so no change outlasts a restart.");
    }
    return {
      name: this.#settings.value.name,
      model: readText(host.paths.model),
      uptimeSeconds: Math.floor(host.clock.now() / 1000),
      time: { nowMs: host.clock.wallTime(), synchronised: existsSync(host.paths.synchronised) },
      temperatureCelsius: readTemperature(host),
      undervoltage,
      devices,
      ...this.#network.state(devices),
      slots,
      update: this.#updater.state,
      lastUpdate: this.#updater.outcome(slots),
      problems,
    };
  }

  async #setName(name: string): Promise<void> {
    this.#settings.change({ name });
    await this.#host.run("hostname", [name]);
    await this.#host.run("systemctl", ["--no-block", "try-restart", "avahi-daemon.service"]);
  }

  async #setTime(nowMs: number): Promise<void> {
    const { run, paths } = this.#host;
    if (existsSync(paths.synchronised)) {
      throw new RngateError("time_synchronised", "The time already comes from the network.");
    }
    await run("date", ["--utc", `--set=@${(nowMs / 1000).toFixed(3)}`]);
    if (existsSync(paths.clockFloor)) utimesSync(paths.clockFloor, nowMs / 1000, nowMs / 1000);
  }

  #reboot(): void {
    this.#updater.refuseIfBusy();
    this.#powerTasks.queueAfter(REBOOT_DELAY_MS, () => this.#host.run("systemctl", ["reboot"]));
  }
}
