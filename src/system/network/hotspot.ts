import { lstatSync } from "node:fs";
import { PasswordFile } from "../../admin/security/password-file.js";
import { codeOf } from "../../errors.js";
import { CLAIM_WINDOW_SECONDS, type SystemState } from "../contract.js";
import type { Host } from "../host.js";
import type { Memory, Settings, Store } from "../stores.js";
import { bringUp, type Device, isOn, reloadProfiles, scan, takeDown } from "./nmcli.js";
import { HOTSPOT_PROFILE, setCaptiveDns, writeProfile } from "./profiles.js";

const SUFFIX = "-setup";

type Access = SystemState["hotspot"]["access"];

/** Root does not open the file: the gateway could have made it a pipe, or a link to a device. */
function hasOwner({ paths }: Host): boolean {
  try {
    lstatSync(new PasswordFile(paths.gateway).path);
    return true;
  } catch (error) {
    return codeOf(error) !== "ENOENT";
  }
}

/** The set-up hotspot: who may enter it, and how it goes up and down. */
export class Hotspot {
  readonly #host: Host;
  readonly #settings: Store<Settings>;
  readonly #memory: Store<Memory>;

  constructor(host: Host, settings: Store<Settings>, memory: Store<Memory>) {
    this.#host = host;
    this.#settings = settings;
    this.#memory = memory;
  }

  get access(): Access {
    if (this.#settings.value.hotspotPassword) return "hotspotPassword";
    if (this.#password) return "wifiPassword";
    if (this.#host.clock.now() >= CLAIM_WINDOW_SECONDS * 1000) return "unavailable";
    // Whoever claims the box through the open hotspot still needs it to choose a network.
    const { hotspot } = this.#memory.value;
    const wasOpen = hotspot !== undefined && hotspot.password === undefined;
    const isNeeded = wasOpen || this.#settings.value.isSettingUp || !hasOwner(this.#host);
    return isNeeded ? "open" : "unavailable";
  }

  /** The box has a network, so its owner has another way in. */
  finishSetup(): void {
    this.#noteSettingUp(false);
  }

  state(radio: Device | undefined): SystemState["hotspot"] {
    const up = isOn(radio, HOTSPOT_PROFILE);
    const served = up ? this.#memory.value.hotspot?.ssid : undefined;
    return { up, ssid: served ?? this.#ssid, access: this.access };
  }

  async hasVisitors(radio: Device): Promise<boolean> {
    if (!isOn(radio, HOTSPOT_PROFILE)) return false;
    const dump = this.#host.run("iw", ["dev", radio.name, "station", "dump"]);
    return /^Station /m.test(await dump.catch(() => ""));
  }

  /** Brings it up if it may be up, and changes or ends one that is not as it should be. */
  async offer(radio: Device): Promise<void> {
    if (this.access === "unavailable") return this.close(radio);
    if (await this.#isAsWanted(radio)) return;
    const host = this.#host;
    const hotspot = { ssid: this.#ssid, password: this.#password };
    // Before anyone can claim the box through it, as the power may go right after the claim.
    if (this.access === "open" && !hasOwner(host)) this.#noteSettingUp(true);
    // A radio that is an access point cannot look around, so this is the last chance.
    const isFree = radio.profile !== HOTSPOT_PROFILE;
    const networks = isFree ? await scan(host, radio).catch(() => undefined) : undefined;
    this.#memory.change({ hotspot, ...(networks && { networks }) });
    writeProfile(host, {
      ...hotspot,
      id: HOTSPOT_PROFILE,
      mode: "accessPoint",
      autoconnect: false,
    });
    setCaptiveDns(host, true);
    await reloadProfiles(host);
    await bringUp(host, HOTSPOT_PROFILE, radio);
    host.log(`The hotspot ${hotspot.ssid} is up (${this.access}).`);
  }

  async close(radio: Device): Promise<void> {
    if (radio.profile !== HOTSPOT_PROFILE) return;
    await takeDown(this.#host, HOTSPOT_PROFILE);
    this.#host.log("The hotspot is down.");
  }

  #noteSettingUp(isSettingUp: boolean): void {
    if (isSettingUp === (this.#settings.value.isSettingUp ?? false)) return;
    try {
      this.#settings.change({ isSettingUp });
    } catch {
      // The store has logged why. A card that takes no writes must not hold up the hotspot.
    }
  }

  /** A new name can wait until nobody is thrown off by it. A new password cannot. */
  async #isAsWanted(radio: Device): Promise<boolean> {
    const served = this.#memory.value.hotspot;
    if (!served || !isOn(radio, HOTSPOT_PROFILE)) return false;
    if (served.password !== this.#password) return false;
    return served.ssid === this.#ssid || this.hasVisitors(radio);
  }

  get #ssid(): string {
    return this.#settings.value.name.slice(0, 32 - SUFFIX.length) + SUFFIX;
  }

  get #password(): string | undefined {
    const { hotspotPassword, wifi } = this.#settings.value;
    return hotspotPassword ?? (wifi.mode === "none" ? undefined : wifi.password);
  }
}
