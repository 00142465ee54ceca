import { messageOf, RngateError } from "../../errors.js";
import {
  type SystemState,
  WIFI_TRIAL_SECONDS,
  type WifiChoice,
  type WifiNetwork,
} from "../contract.js";
import type { Host } from "../host.js";
import type { Memory, Settings, Store } from "../stores.js";
import type { Tasks } from "../tasks.js";
import { Fallback } from "./fallback.js";
import { Hotspot } from "./hotspot.js";
import { bringUp, type Device, isOn, radioIn, readDevices, reloadProfiles, scan } from "./nmcli.js";
import {
  HOTSPOT_PROFILE,
  setCaptiveDns,
  setCountry,
  WIFI_PROFILE,
  writeWifiProfile,
} from "./profiles.js";

/** For the answer to reach a browser that the switch will cut off. */
const SWITCH_DELAY_MS = 1500;

type Choice = Pick<Settings, "wifi" | "country">;

interface Trial extends Choice {
  readonly endsAt: number;
  isSwitched: boolean;
}

function summaryOf({
  wifi,
  country,
}: Choice): Pick<SystemState["wifi"], "mode" | "ssid" | "country"> {
  return { mode: wifi.mode, ssid: wifi.mode === "none" ? undefined : wifi.ssid, country };
}

function explain(error: unknown): string {
  const message = messageOf(error);
  if (/Secrets were required/i.test(message)) return "The network did not accept the password.";
  if (/could not be found/i.test(message)) return "The network was not found.";
  if (/IP configuration could not/i.test(message)) return "The network gave no address.";
  return message;
}

/** The choice of WiFi, and its trial. Whatever switches the radio runs in turn, through `tasks`. */
export class Network {
  readonly #host: Host;
  readonly #settings: Store<Settings>;
  readonly #memory: Store<Memory>;
  readonly #tasks: Tasks;
  readonly #hotspot: Hotspot;
  readonly #fallback: Fallback;
  #trial: Trial | undefined;

  constructor(host: Host, settings: Store<Settings>, memory: Store<Memory>, tasks: Tasks) {
    this.#host = host;
    this.#settings = settings;
    this.#memory = memory;
    this.#tasks = tasks;
    this.#hotspot = new Hotspot(host, settings, memory);
    this.#fallback = new Fallback(host, settings, this.#hotspot);
  }

  state(devices: readonly Device[]): Pick<SystemState, "wifi" | "hotspot"> {
    const radio = radioIn(devices);
    const trial = this.#trial && {
      ...summaryOf(this.#trial),
      connected: this.#hasSucceeded(this.#trial, radio),
      secondsLeft: Math.max(0, Math.ceil((this.#trial.endsAt - this.#host.clock.now()) / 1000)),
    };
    const { rolledBack } = this.#memory.value;
    return {
      wifi: { ...summaryOf(this.#settings.value), trial, rolledBack },
      hotspot: this.#hotspot.state(radio),
    };
  }

  async scan(): Promise<WifiNetwork[]> {
    const radio = await this.#radio();
    const { wifi } = this.#trial ?? this.#settings.value;
    const isAccessPoint = wifi.mode === "accessPoint" && isOn(radio, WIFI_PROFILE);
    if (!isAccessPoint && radio.profile !== HOTSPOT_PROFILE) {
      this.#memory.change({ networks: await scan(this.#host, radio) });
    }
    return this.#memory.value.networks ?? [];
  }

  async try(wifi: WifiChoice): Promise<void> {
    await this.#radio();
    if (this.#trial) {
      throw new RngateError("busy", "Another change of WiFi waits. Confirm it or undo it first.");
    }
    const given = wifi.mode === "none" ? undefined : wifi.country;
    const trial: Trial = {
      wifi,
      country: given ?? this.#settings.value.country,
      endsAt: this.#host.clock.now() + WIFI_TRIAL_SECONDS * 1000,
      isSwitched: false,
    };
    this.#memory.change({ isOnTrial: true, rolledBack: undefined });
    this.#trial = trial;
    this.#tasks.queueAfter(SWITCH_DELAY_MS, () => this.#begin(trial));
  }

  async confirm(): Promise<void> {
    const radio = radioIn(await readDevices(this.#host));
    const trial = this.#pending();
    if (!this.#hasSucceeded(trial, radio)) {
      throw new RngateError("not_connected", "The new network is not connected yet.");
    }
    this.#settings.change({ wifi: trial.wifi, country: trial.country });
    this.#trial = undefined;
    this.#memory.change({ isOnTrial: false });
  }

  rollBack(): void {
    this.#pending();
    this.#end("It was undone on request.");
    this.#tasks.queueAfter(SWITCH_DELAY_MS, () => this.#restore());
  }

  /** Returns whether it needs another look. */
  async look(): Promise<boolean> {
    if (this.#trial) {
      if (this.#host.clock.now() < this.#trial.endsAt) return true;
      this.#end("It was not confirmed in time.");
    }
    await this.#restore();
    return this.#fallback.look();
  }

  async #begin(trial: Trial): Promise<void> {
    if (this.#trial !== trial) return;
    try {
      await this.#switchTo(trial);
      trial.isSwitched = true;
    } catch (error) {
      if (this.#trial === trial) this.#end(explain(error));
      await this.#restore();
    }
  }

  #end(rolledBack: string): void {
    this.#trial = undefined;
    this.#memory.change({ rolledBack });
    this.#host.log(`A change of WiFi is undone. ${rolledBack}`);
  }

  /** Goes back from a trial that has ended, or that a helper which died has left behind. */
  async #restore(): Promise<void> {
    if (this.#trial || !this.#memory.value.isOnTrial) return;
    if (!this.#memory.value.rolledBack) this.#end("The system helper was restarted.");
    writeWifiProfile(this.#host, this.#settings.value.wifi);
    await reloadProfiles(this.#host);
    try {
      await this.#switchTo(this.#settings.value);
    } catch (error) {
      this.#host.log(`The earlier WiFi is not back: ${messageOf(error)}`);
    }
    this.#memory.change({ isOnTrial: this.#trial !== undefined });
    this.#fallback.hurry();
  }

  async #switchTo({ wifi, country }: Choice): Promise<void> {
    const host = this.#host;
    const radio = await this.#radio();
    if (wifi.mode !== "none") await this.#hotspot.close(radio);
    await setCountry(host, country);
    if (wifi.mode !== "none") setCaptiveDns(host, false);
    writeWifiProfile(host, wifi);
    await reloadProfiles(host);
    if (wifi.mode !== "none") await bringUp(host, WIFI_PROFILE, radio);
  }

  #hasSucceeded({ wifi, isSwitched }: Trial, radio: Device | undefined): boolean {
    return isSwitched && (wifi.mode === "none" || isOn(radio, WIFI_PROFILE));
  }

  #pending(): Trial {
    if (this.#trial) return this.#trial;
    const why = this.#memory.value.rolledBack ?? "";
    throw new RngateError("no_trial", `No change of WiFi is waiting. ${why}`.trim());
  }

  async #radio(): Promise<Device> {
    const radio = radioIn(await readDevices(this.#host));
    if (radio) return radio;
    throw new RngateError("no_wifi_device", "This board has no WiFi, or no firmware for it.");
  }
}
