import { encodeKissCommand } from "../../src/wire/framing.js";
import { type Board, type BoardName, boards } from "./boards.js";
import type { Bootloader, ResetCause } from "./bootloader/bootloader.js";
import { BOOTLOADERS } from "./bootloader/kinds.js";
import { wireBootloader } from "./bootloader/wiring.js";
import type { Channel, Tuning } from "./channel.js";
import { Lifetime } from "./environment.js";
import { distort, type Faults, NO_FAULTS } from "./faults.js";
import { Firmware } from "./firmware.js";
import { FlashMemory } from "./flash-memory.js";
import { type InstalledFirmware, install, installedIn } from "./installed.js";
import { Counters } from "./packet-queue.js";
import type { Radio } from "./radio.js";
import type { Report } from "./reports.js";
import { Storage, type StorageOptions } from "./storage.js";

export interface RNodeOptions extends StorageOptions {
  /** Names it in the channel's log. Default: the board's name. */
  readonly name?: string;
  /** Default: "lora32-v2.1". */
  readonly board?: BoardName;
  readonly faults?: Partial<Faults>;
  /** How long it is deaf after a reset or after power returns. */
  readonly bootMs?: number;
  /** As from the factory: no firmware, and by default an empty EEPROM. */
  readonly blank?: boolean;
  /** Of the firmware that it comes with, such as "1.80". */
  readonly version?: string;
  /** Default: as the board is sold. */
  readonly flashBytes?: number;
}

/** What the board notices of its USB cable, and can do to it. */
export interface Cable {
  hostBaud(): number | undefined;
  /** The processor was reset, or has gone from its bootloader to its firmware. */
  restarted(): void;
  pull(): void;
}

export interface WifiHost {
  write(bytes: Buffer): void;
  /** The board lost power or rebooted. */
  dropped(): void;
}

const DEFAULT_BOOT_MS = 300;
const TOUCH_BAUD = 1200;
const BLANK: StorageOptions = { eeprom: "blank", firmwareHash: "unset" };

/** A board running the RNode firmware. It is made with power on and its boot behind it. */
export class SimulatedRNode {
  readonly name: string;
  readonly board: Board;
  readonly channel: Channel;
  readonly storage: Storage;
  readonly flash: FlashMemory;
  readonly faults: Faults;
  readonly counters = new Counters();
  readonly sensors = { batteryPercent: 87, celsius: 31 };
  /** Gets what the board writes to its serial port. */
  onSerial: ((bytes: Buffer) => void) | undefined;
  /** While there is one, the firmware talks to it and not to the serial port. */
  wifiHost: WifiHost | undefined;
  cable: Cable | undefined;
  readonly #bootMs: number;
  #firmware: Firmware | undefined;
  #bootloader: Bootloader | undefined;
  /** From one reset to the next. Undefined without power. */
  #lifetime: Lifetime | undefined;
  #lastBytes: Buffer = Buffer.alloc(0);

  constructor(channel: Channel, options: RNodeOptions = {}) {
    const boardName = options.board ?? "lora32-v2.1";
    this.name = options.name ?? boardName;
    this.board = boards[boardName];
    this.channel = channel;
    const stored = options.blank ? { ...BLANK, ...options } : options;
    this.storage = new Storage(this.board, stored);
    this.flash = new FlashMemory(options.flashBytes ?? this.board.flashBytes);
    if (!options.blank) install(this.flash, this.board, { version: options.version });
    this.storage.actualFirmwareHash.set(this.installed?.hash ?? []);
    this.storage.setFirmwareHash(stored.firmwareHash ?? "right");
    this.faults = { ...NO_FAULTS, ...options.faults };
    this.#bootMs = options.bootMs ?? DEFAULT_BOOT_MS;
    this.#lifetime = new Lifetime(channel.environment);
    if (options.blank) this.reboot();
    else this.#runFirmware();
  }

  /** What the flash holds, if it is a whole firmware. */
  get installed(): InstalledFirmware | undefined {
    return installedIn(this.flash, this.board.chip);
  }

  get powered(): boolean {
    return this.#lifetime !== undefined;
  }

  get inBootloader(): boolean {
    return this.#bootloader !== undefined;
  }

  /** False without power, during boot, in the bootloader and with no firmware. */
  get running(): boolean {
    return this.#firmware !== undefined;
  }

  /** By virtual port, and empty while it is not running. The getters below are for the first. */
  get radios(): readonly Radio[] {
    return this.#firmware?.radios ?? [];
  }

  get radioOn(): boolean {
    return this.radios[0]?.on ?? false;
  }

  get tuning(): Tuning | undefined {
    return this.radios[0]?.tuning;
  }

  /** Shares of the time, from 0 to 1. Zero is no limit. */
  get airtimeLimits(): { readonly short: number; readonly long: number } | undefined {
    return this.radios[0]?.airtimeLimits;
  }

  get queuedPackets(): number {
    return this.radios[0]?.queue.length ?? 0;
  }

  writeSerial(bytes: Uint8Array): void {
    if (this.#bootloader) this.#bootloader.write(Buffer.from(bytes));
    else if (this.#isSummoned(bytes)) this.reset("bootButton");
    else if (!this.wifiHost) this.#firmware?.write(bytes, this.board.serialBufferBytes);
  }

  hostChangedBaud(baud: number): void {
    const obeys = BOOTLOADERS[this.board.chip]?.obeysTouch && !this.faults.needsButton;
    if (obeys && baud === TOUCH_BAUD && this.running) this.reset("touch");
  }

  hostClosed(): void {
    this.#bootloader?.hostClosed?.();
  }

  /** TCP loses nothing, so the caller holds its data back with `whenListening`. */
  writeWifi(bytes: Uint8Array): void {
    this.#firmware?.write(bytes, Infinity);
  }

  /** Runs `action` once the firmware reads from its host again, and never if it reboots first. */
  whenListening(action: () => void): void {
    this.#firmware?.whenListening(action);
  }

  stopRadio(): void {
    for (const radio of this.radios) radio.switchOff();
  }

  /** Also powers on. Settings, queue and airtime account are lost. */
  reboot(): void {
    this.reset("restart");
  }

  /** RST alone, RST while BOOT is held, or RST twice in quick succession. */
  press(buttons: "resetButton" | "bootButton" | "doublePress"): void {
    if (this.powered) this.reset(buttons);
  }

  reset(cause: ResetCause): void {
    const kind = BOOTLOADERS[this.board.chip];
    if (!kind?.runsAfter(cause, this.installed !== undefined)) {
      this.#boot();
      return;
    }
    const lifetime = this.#beginAgain();
    const leave = { reset: this.reset.bind(this), startFirmware: () => this.#boot() };
    const isCurrent = (): boolean => this.#lifetime === lifetime;
    this.#bootloader = kind.start(wireBootloader(this, { cause, lifetime, isCurrent, ...leave }));
    this.cable?.restarted();
  }

  powerOff(): void {
    this.#lifetime?.end();
    this.#lifetime = undefined;
    this.#bootloader = undefined;
    this.#firmware?.halt();
    this.#firmware = undefined;
    this.wifiHost?.dropped();
    this.wifiHost = undefined;
  }

  #beginAgain(): Lifetime {
    this.powerOff();
    this.#lifetime = new Lifetime(this.channel.environment);
    return this.#lifetime;
  }

  #boot(): void {
    this.#beginAgain().after(this.#bootMs, () => this.#runFirmware());
    this.#print(this.board.loaderText);
    this.cable?.restarted();
  }

  #isSummoned(bytes: Uint8Array): boolean {
    const summons = BOOTLOADERS[this.board.chip]?.summons;
    if (!summons || !this.powered || this.faults.needsButton) return false;
    const recent = Buffer.concat([this.#lastBytes, bytes]);
    this.#lastBytes = recent.subarray(1 - summons.length);
    return recent.includes(summons);
  }

  #runFirmware(): void {
    const { name, channel, storage, faults, counters, sensors, installed } = this;
    if (!installed) return;
    const board = { ...this.board, boardCode: installed.boardCode, version: installed.version };
    storage.actualFirmwareHash.set(installed.hash ?? []);
    counters.boots++;
    this.#firmware = new Firmware({
      ...{ name, board, channel, storage, faults, counters, sensors },
      report: (report) => this.#report(report),
      print: (text) => this.#print(text),
      reboot: () => this.reboot(),
    });
    this.#firmware.start();
  }

  #report(report: Report): void {
    const delivered = distort(this.faults, report);
    if (!delivered) return;
    const frame = encodeKissCommand(delivered[0], Uint8Array.from(delivered[1]));
    if (this.wifiHost) this.wifiHost.write(frame);
    else this.onSerial?.(frame);
  }

  #print(text: string): void {
    if (text) this.onSerial?.(Buffer.from(text));
  }
}
