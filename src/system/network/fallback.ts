import { messageOf } from "../../errors.js";
import type { Host } from "../host.js";
import type { Settings, Store } from "../stores.js";
import type { Hotspot } from "./hotspot.js";
import { bringUp, type Device, isOn, radioIn, readDevices } from "./nmcli.js";
import { HOTSPOT_PROFILE, setCaptiveDns, WIFI_PROFILE } from "./profiles.js";

/** Long enough for DHCP on a cable, and for a router to restart. */
const PATIENCE_MS = { withoutWifi: 30_000, withWifi: 90_000 };
const RETRY_MS = 3 * 60_000;
/** A phone that joins the hotspot by itself must not keep the box off its network for ever. */
const RETRY_WITH_VISITORS_MS = 15 * 60_000;

function hasCable(devices: readonly Device[]): boolean {
  return devices.some(({ kind, connected, addresses }) => {
    const isRoutable = addresses.some((address) => !/^(169\.254\.|fe80:)/.test(address));
    return kind === "ethernet" && connected && isRoutable;
  });
}

/** Opens the hotspot when there is no network, and keeps trying to get back to the chosen one. */
export class Fallback {
  readonly #host: Host;
  readonly #settings: Store<Settings>;
  readonly #hotspot: Hotspot;
  #offlineSince: number | undefined;
  #wifiDownSince: number | undefined;

  constructor(host: Host, settings: Store<Settings>, hotspot: Hotspot) {
    this.#host = host;
    this.#settings = settings;
    this.#hotspot = hotspot;
  }

  /** Somebody is waiting to get back in, so the next look does not wait for a network. */
  hurry(): void {
    this.#offlineSince = Number.NEGATIVE_INFINITY;
    this.#wifiDownSince = this.#host.clock.now();
  }

  /** Returns whether it needs another look, even if NetworkManager reports no change. */
  async look(): Promise<boolean> {
    const devices = await readDevices(this.#host);
    const radio = radioIn(devices);
    const wantsWifi = this.#settings.value.wifi.mode !== "none";
    if (isOn(radio, WIFI_PROFILE)) {
      this.#offlineSince = this.#wifiDownSince = undefined;
      this.#hotspot.finishSetup();
      return false;
    }
    if (radio && wantsWifi && (await this.#isRetryDue(radio))) {
      await this.#retry(radio);
      return this.look();
    }
    if (hasCable(devices)) {
      this.#offlineSince = undefined;
      return radio !== undefined && ((await this.#windDown(radio)) || wantsWifi);
    }
    const now = this.#host.clock.now();
    this.#offlineSince ??= now;
    const patience = wantsWifi ? PATIENCE_MS.withWifi : PATIENCE_MS.withoutWifi;
    const isWaiting = now - this.#offlineSince < patience;
    if (isWaiting && radio?.profile !== HOTSPOT_PROFILE) return true;
    if (!radio) return false;
    await this.#hotspot.offer(radio);
    return wantsWifi || this.#hotspot.access === "open";
  }

  async #isRetryDue(radio: Device): Promise<boolean> {
    const now = this.#host.clock.now();
    this.#wifiDownSince ??= now;
    const waited = now - this.#wifiDownSince;
    if (waited < RETRY_MS) return false;
    return waited >= RETRY_WITH_VISITORS_MS || !(await this.#hotspot.hasVisitors(radio));
  }

  /** Also without a hotspot: after a failed handshake, NetworkManager itself never tries again. */
  async #retry(radio: Device): Promise<void> {
    if (radio.profile === HOTSPOT_PROFILE) this.#offlineSince = Number.NEGATIVE_INFINITY;
    try {
      await this.#hotspot.close(radio);
      setCaptiveDns(this.#host, false);
      await bringUp(this.#host, WIFI_PROFILE, radio);
    } catch (error) {
      this.#host.log(`The WiFi is not back: ${messageOf(error)}`);
    }
    this.#wifiDownSince = this.#host.clock.now();
  }

  /** Returns whether the hotspot stays for now, because somebody is on it. */
  async #windDown(radio: Device): Promise<boolean> {
    const stays = await this.#hotspot.hasVisitors(radio);
    if (stays) {
      await this.#hotspot.offer(radio);
    } else {
      await this.#hotspot.close(radio);
      this.#hotspot.finishSetup();
    }
    return stays;
  }
}
