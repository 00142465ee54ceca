import { setTimeout as delay } from "node:timers/promises";
import { ESPLoader } from "esptool-js";
import { calmWatchdogs, chipOf, resetByWatchdog } from "./esp-chip.js";
import { type EspLine, ROM_BAUD } from "./esp-line.js";
import { INTO_FIRMWARE, INTO_LOADER, playReset } from "./esp-reset.js";
import { EspTransport, NoAnswer } from "./esp-transport.js";
import type { BootloaderRequest } from "./flasher.js";
import { words } from "./words.js";

const SYNC = 0x08;
const SYNC_DATA = Buffer.concat([Buffer.from([7, 7, 0x12, 0x20]), Buffer.alloc(32, 0x55)]);
const SYNC_WAIT_MS = 150;
const SYNCS_PER_RESET = 4;
const BAUD_SETTLES_MS = 50;
/** Long enough for a reset to strike, and over before the firmware reads its port. */
const RESET_STRIKES_MS = 100;
const PROBE_WAIT_MS = 600;
/** The ROM's own USB stack takes no more at once. */
const USB_BLOCK_BYTES = 0x800;
const SILENT = { clean() {}, write() {}, writeLine() {} };

const PRESS_BOOT = "Hold the board's BOOT (or PRG) button, press and release RST, then let go.";
const PRESS_RESET = "Press the board's RST button.";

interface Connection {
  readonly line: EspLine;
  readonly transport: EspTransport;
  readonly loader: ESPLoader;
}

/** Takes a board into its ROM loader and out again, through however many ports that needs. */
export class EspSession {
  /** Whether a person had to put it in the loader. */
  enteredByButton = false;
  readonly #request: BootloaderRequest;
  readonly #open: () => Promise<EspLine>;
  #connection: Connection | undefined;
  #baud = ROM_BAUD;

  constructor(request: BootloaderRequest, open: () => Promise<EspLine>) {
    this.#request = request;
    this.#open = open;
  }

  get isUnplugged(): boolean {
    return this.#connection?.line.link.lost.aborted ?? false;
  }

  /** Gives a loader that knows its chip, or undefined if none answered. */
  async enter(buttonWaitMs: number, advice = PRESS_BOOT): Promise<ESPLoader | undefined> {
    await this.close();
    if (!(await this.#resetIntoLoader())) {
      this.enteredByButton = await this.#ask(advice, buttonWaitMs, () => this.#syncs());
      if (!this.enteredByButton) return undefined;
    }
    const { loader, line } = await this.#connect();
    await loader.connect("no_reset", 1);
    const isOnUsb = line.wiring !== "bridge" && chipOf(loader) === "esp32s3";
    if (isOnUsb && !loader.secureDownloadMode) await calmWatchdogs(loader);
    return loader;
  }

  /** Only the stub finds a flash chip that is inside the package, as on a LoRa32 v2.1. */
  async startStub(): Promise<void> {
    const { loader, line } = this.#present();
    if (line.wiring === "tinyUsb") loader.ESP_RAM_BLOCK = USB_BLOCK_BYTES;
    await loader.runStub();
    if (line.wiring === "tinyUsb") loader.FLASH_WRITE_SIZE = USB_BLOCK_BYTES;
  }

  /** Throws if the stub cannot be heard at that speed. The chip's own USB has no speed to set. */
  async changeBaud(baud: number): Promise<void> {
    const { loader, line } = this.#present();
    if (baud === this.#baud || line.wiring !== "bridge") return;
    await loader.command(loader.ESP_CHANGE_BAUDRATE, words(baud, this.#baud));
    this.#baud = baud;
    await line.setBaud(baud);
    await delay(BAUD_SETTLES_MS);
    if (!(await this.#answersProbe())) throw new NoAnswer();
  }

  /** Starts the firmware. False if the board is still in its loader. */
  async leave(buttonWaitMs: number): Promise<boolean> {
    const { loader, transport } = this.#present();
    transport.heardBanner = false;
    // A reset can swallow the answer to the command that caused it. What counts is checked below.
    const ignore = (): void => this.#request.signal.throwIfAborted();
    await this.changeBaud(ROM_BAUD).catch(ignore);
    if (chipOf(loader) === "esp32s3" && !loader.secureDownloadMode) {
      await resetByWatchdog(loader).catch(ignore);
      if (await this.#hasLeft()) return true;
    }
    // With no lines to pulse, hanging up is all that is left.
    if (!(await this.#pulseReset())) await this.close();
    if (await this.#hasLeft()) return true;
    return this.#ask(PRESS_RESET, buttonWaitMs, async () => {
      // A ROM that was reset into download mode answers nothing before a sync.
      if (this.#connection?.transport.heardBanner) return !(await this.#syncs());
      return this.#hasLeft();
    });
  }

  /** For when the loader cannot be talked to any more. */
  async abandon(): Promise<void> {
    await this.#pulseReset();
    await this.close();
  }

  async close(): Promise<void> {
    const line = this.#connection?.line;
    this.#connection = undefined;
    await line?.link.close();
  }

  #present(): Connection {
    if (!this.#connection) throw new NoAnswer();
    return this.#connection;
  }

  /** The open port, or a new one if that has gone. */
  async #connect(): Promise<Connection> {
    if (this.#connection && !this.isUnplugged) return this.#connection;
    await this.close();
    const line = await this.#open();
    const transport = new EspTransport(line, this.#request.signal);
    const loader = new ESPLoader({ transport, baudrate: ROM_BAUD, terminal: SILENT });
    this.#baud = ROM_BAUD;
    this.#connection = { line, transport, loader };
    return this.#connection;
  }

  async #resetIntoLoader(): Promise<boolean> {
    for (const sequence of INTO_LOADER[(await this.#connect()).line.wiring]) {
      await playReset((await this.#connect()).line, sequence);
      if (await this.#syncs()) return true;
      // The reset took the port away, and the loader may be behind the next one.
      if (this.isUnplugged && (await this.#syncs())) return true;
    }
    return false;
  }

  async #syncs(): Promise<boolean> {
    const { loader, transport } = await this.#connect();
    return this.#unlessUnplugged(async () => {
      for (let count = 0; count < SYNCS_PER_RESET; count++) {
        await loader.command(SYNC, SYNC_DATA, 0, false);
        if (await transport.answers(SYNC, SYNC_WAIT_MS)) return true;
      }
      return false;
    });
  }

  async #answersProbe(): Promise<boolean> {
    const { loader, transport } = this.#present();
    const op = loader.ESP_READ_REG;
    await loader.command(op, words(loader.CHIP_DETECT_MAGIC_REG_ADDR), 0, false);
    return transport.answers(op, PROBE_WAIT_MS);
  }

  async #pulseReset(): Promise<boolean> {
    if (!this.#connection) return false;
    const { line, transport } = this.#connection;
    transport.heardBanner = false;
    return playReset(line, INTO_FIRMWARE);
  }

  /** A port that goes away has been reset. */
  async #hasLeft(): Promise<boolean> {
    await delay(RESET_STRIKES_MS);
    if (this.isUnplugged) return true;
    const { transport } = await this.#connect();
    const answers = await this.#unlessUnplugged(() => this.#answersProbe());
    return !answers && (this.isUnplugged || !transport.heardBanner);
  }

  async #unlessUnplugged(ask: () => Promise<boolean>): Promise<boolean> {
    try {
      return await ask();
    } catch (error) {
      this.#request.signal.throwIfAborted();
      if (this.isUnplugged) return false;
      throw error;
    }
  }

  /** `isDone` must take some time. */
  async #ask(advice: string, withinMs: number, isDone: () => Promise<boolean>): Promise<boolean> {
    if (withinMs <= 0) return false;
    const deadline = performance.now() + withinMs;
    this.#request.advise(advice);
    try {
      while (performance.now() < deadline) {
        if (await isDone()) return true;
        await delay(RESET_STRIKES_MS);
      }
      return false;
    } finally {
      this.#request.advise(undefined);
    }
  }
}
