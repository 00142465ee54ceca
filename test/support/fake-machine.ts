import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Paths } from "../../src/system/paths.js";
import { ProgramError, type Run, type RunOptions } from "../../src/system/programs.js";

export interface AirNetwork {
  ssid: string;
  password?: string;
  signal?: number;
}

/** A profile as NetworkManager would read it. */
export interface FakeProfile {
  readonly id: string;
  readonly ssid: string;
  readonly password: string | undefined;
  readonly isAccessPoint: boolean;
}

interface Bundle {
  readonly version?: string;
  readonly signed?: boolean;
  readonly compatible?: boolean;
}

/** What the fake `rauc` takes for a bundle. */
export function fakeBundle(bundle: Bundle = {}, sizeBytes = 200_000): Buffer {
  const facts = { version: "9.9.9", signed: true, compatible: true, ...bundle };
  return Buffer.from(JSON.stringify(facts).padEnd(sizeBytes));
}

export function put(path: string, content: string | Buffer): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
}

/** The programs of a Pi with one radio, one Ethernet port and two slots, as the helper sees them. */
export class FakeMachine {
  air: AirNetwork[] = [{ ssid: "Home", password: "correct horse", signal: 80 }];
  ethernet = true;
  hasRadio = true;
  visitors = 0;
  kernelLog = "";
  hostname = "localhost";
  country = "00";
  reboots = 0;
  /** What the radio is on. */
  active: FakeProfile | undefined;
  /** The check of a signature waits for this. */
  checkGate: Promise<unknown> = Promise.resolve();
  /** An installation waits for this at 40%. */
  installGate: Promise<unknown> = Promise.resolve();
  readonly units = new Set<string>();
  readonly broken = new Set<string>();
  readonly commands: string[] = [];
  readonly #paths: Paths;
  readonly #setTime: (ms: number) => void;
  readonly #versions: (string | undefined)[] = [];
  #booted = 0;
  #next = 0;

  constructor(paths: Paths, setTime: (ms: number) => void) {
    this.#paths = paths;
    this.#setTime = setTime;
    put(paths.model, "Raspberry Pi 3 Model B Rev 1.2\0");
    put(paths.temperature, "47236\n");
    put(join(paths.hwmon, "hwmon0/name"), "cpu_thermal\n");
    put(join(paths.hwmon, "hwmon1/name"), "rpi_volt\n");
    this.setUndervoltage(false);
  }

  setUndervoltage(isLow: boolean): void {
    put(join(this.#paths.hwmon, "hwmon1/in0_lcrit_alarm"), isLow ? "1\n" : "0\n");
    if (isLow) this.kernelLog += "[   12.5] hwmon hwmon1: Undervoltage detected!\n";
  }

  /** As the boot loader does. */
  chooseSlot(isNewSlotBroken: boolean): void {
    if (isNewSlotBroken) this.#next = this.#booted;
    this.#booted = this.#next;
  }

  /** As NetworkManager does when it starts. */
  autoconnect(): void {
    const profile = this.#profile("rngate-wifi");
    this.active = profile && !this.#obstacleTo(profile) ? profile : undefined;
  }

  readonly run: Run = async (program, args, options) => {
    this.commands.push([program, ...args].join(" "));
    if (this.broken.has(program)) throw new ProgramError(program, "Error: it is broken.");
    const last = args.at(-1) ?? "";
    if (program === "nmcli") return this.#nmcli(args);
    if (program === "rauc") return this.#rauc(args, options);
    if (program === "dmesg") return this.kernelLog;
    if (last === "dump") return "Station 02:00:00:00:01:00 (on wlan0)\n".repeat(this.visitors);
    if (program === "iw") this.country = last;
    if (program === "hostname") this.hostname = last;
    if (program === "date") this.#setTime(Math.round(1000 * Number(last.split("@")[1])));
    if (program === "systemctl") {
      if (last === "reboot") this.reboots++;
      if (args[1] === "start" || args[1] === "restart") this.units.add(last);
      if (args[1] === "stop") this.units.delete(last);
    }
    return "";
  };

  #profile(id: string): FakeProfile | undefined {
    const path = join(this.#paths.profiles, `${id}.nmconnection`);
    if (!existsSync(path)) return undefined;
    const text = readFileSync(path, "utf8");
    const bytes = /^ssid=(.*);$/m.exec(text)?.[1]?.split(";") ?? [];
    const psk = /^psk=(.*)$/m.exec(text)?.[1];
    return {
      id,
      ssid: Buffer.from(bytes.map(Number)).toString(),
      password: psk?.replace(/\\(.)/g, (_all, letter) => (letter === "s" ? " " : letter)),
      isAccessPoint: /^mode=ap$/m.test(text),
    };
  }

  #obstacleTo({ ssid, password, isAccessPoint }: FakeProfile): string | undefined {
    if (isAccessPoint) return undefined;
    const network = this.air.find((each) => each.ssid === ssid);
    if (!network) return "The Wi-Fi network could not be found";
    return network.password === password ? undefined : "Secrets were required, but not provided";
  }

  #devices(): string {
    const block = (name: string, type: string, profile?: string, address?: string): string =>
      `GENERAL.DEVICE:${name}\nGENERAL.TYPE:${type}\n` +
      `GENERAL.STATE:${profile ? "100 (connected)" : "30 (disconnected)"}\n` +
      `GENERAL.CONNECTION:${profile ?? ""}\n${profile ? `IP4.ADDRESS[1]:${address}\n` : ""}`;
    const address = this.active?.isAccessPoint ? "10.42.0.1/24" : "192.168.1.23/24";
    return [
      block("eth0", "ethernet", this.ethernet ? "ethernet" : undefined, "192.168.1.7/24"),
      ...(this.hasRadio ? [block("wlan0", "wifi", this.active?.id, address)] : []),
      block("lo", "loopback", "lo", "127.0.0.1/8"),
    ].join("\n");
  }

  #nmcli(args: readonly string[]): string {
    if (this.active && this.#obstacleTo(this.active)) this.active = undefined;
    if (args.includes("show")) return this.#devices();
    if (args.includes("list")) {
      const lines = this.air.map(({ ssid, password, signal = 50 }) => {
        return `${Buffer.from(ssid).toString("hex")}:${signal}:${password ? "WPA2" : ""}\n`;
      });
      return this.active?.isAccessPoint ? "" : lines.join("");
    }
    if (args.includes("reload")) {
      if (this.active && this.#profile(this.active.id)?.ssid !== this.active.ssid) {
        this.active = undefined;
      }
      return "";
    }
    this.active = undefined;
    if (args.includes("down")) return "";
    const profile = this.#profile(args[args.indexOf("id") + 1] ?? "");
    const obstacle = profile ? this.#obstacleTo(profile) : "unknown connection";
    if (obstacle)
      throw new ProgramError("nmcli", `Error: Connection activation failed: ${obstacle}`);
    this.active = profile;
    return "";
  }

  #slots(): string {
    const slots = [1, 0].map((index) => ({
      [`rootfs.${index}`]: {
        bootname: "AB"[index],
        state: index === this.#booted ? "booted" : "inactive",
        boot_status: "good",
        slot_status: { bundle: { version: this.#versions[index] } },
      },
    }));
    return JSON.stringify({ boot_primary: `rootfs.${this.#next}`, slots });
  }

  async #rauc(args: readonly string[], options: RunOptions = {}): Promise<string> {
    if (args[0] === "status") return this.#slots();
    if (args[0] === "info") await this.checkGate;
    const text = readFileSync(this.#paths.bundle, "utf8");
    const bundle: Bundle = text.startsWith('{"version"') ? JSON.parse(text) : {};
    if (!bundle.signed)
      throw new ProgramError("rauc", "Invalid bundle format: Signature size is 0");
    if (args[0] === "info") return JSON.stringify({ version: bundle.version });
    options.onLine?.(" 40% Checking manifest contents");
    await this.installGate;
    if (!bundle.compatible) {
      options.onLine?.("LastError: Compatible mismatch: Expected 'a' but bundle manifest has 'b'");
      throw new ProgramError("rauc", "Installing `update.raucb` failed");
    }
    options.onLine?.("100% Installing done.");
    this.#next = 1 - this.#booted;
    this.#versions[this.#next] = bundle.version;
    return "";
  }
}
