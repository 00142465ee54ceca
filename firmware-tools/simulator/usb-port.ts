import { rmSync, symlinkSync } from "node:fs";
import { setTimeout as delay } from "node:timers/promises";
import { BOOTLOADERS } from "./bootloader/kinds.js";
import { HostWatch } from "./host-watch.js";
import { Pty } from "./pty.js";
import type { SimulatedRNode } from "./rnode.js";

export interface UsbPortOptions {
  /** Reboots the board whenever a host opens the port, as the DTR line of many boards does. */
  readonly resetOnOpen?: boolean | undefined;
  /** The processor itself is the USB device, so the port goes and comes back at every reset. */
  readonly nativeUsb?: boolean | undefined;
  /** Called as the port comes back after a reset. It may give another path to appear at. */
  readonly onReturn?: ((inBootloader: boolean) => string | undefined) | undefined;
}

const WATCH_EVERY_MS = 25;
const AWAY_MS = 150;

/** A board's USB cable: a pty behind a symbolic link, and the board's power. */
export class UsbPort {
  readonly #rnode: SimulatedRNode;
  readonly #resetOnOpen: boolean;
  readonly #options: UsbPortOptions;
  #path: string;
  #pty: Pty | undefined;
  #watch: HostWatch | undefined;
  #watching: NodeJS.Timeout | undefined;
  #baud: number | undefined;
  /** Plugging and unplugging happen strictly one after another. */
  #changes: Promise<unknown> = Promise.resolve();

  /** It starts unplugged. */
  constructor(rnode: SimulatedRNode, path: string, options: UsbPortOptions = {}) {
    this.#rnode = rnode;
    this.#path = path;
    this.#options = options;
    this.#resetOnOpen = options.resetOnOpen ?? false;
  }

  get path(): string {
    return this.#path;
  }

  /** Appears at `path`, by default where it last was. A board without power begins to boot. */
  plugIn(path?: string): Promise<void> {
    return this.#inTurn(async () => {
      await this.#removePty();
      this.#path = path ?? this.#path;
      await this.#makePty();
      if (!this.#rnode.powered) this.#rnode.reboot();
      this.#rnode.cable = {
        hostBaud: () => this.#watch?.baud(),
        restarted: () => this.#restarted(),
        pull: () => void this.unplug(),
      };
    });
  }

  /** The path goes, an open port fails, and the board loses power. */
  unplug(): Promise<void> {
    return this.#inTurn(() => {
      this.#rnode.cable = undefined;
      this.#rnode.powerOff();
      return this.#removePty();
    });
  }

  /** Resolves once every plugging, unplugging and re-enumeration begun so far is over. */
  async settled(): Promise<void> {
    await this.#changes;
  }

  #restarted(): void {
    this.#watch?.forgetClosings();
    this.#lookAtHost();
    if (!this.#options.nativeUsb) return;
    const pty = this.#pty;
    void this.#inTurn(async () => {
      if (!pty || this.#pty !== pty) return;
      await this.#removePty();
      await delay(AWAY_MS);
      this.#path = this.#options.onReturn?.(this.#rnode.inBootloader) ?? this.#path;
      await this.#makePty();
    });
  }

  #lookAtHost(): void {
    const rnode = this.#rnode;
    if (rnode.inBootloader && this.#watch?.wasClosed()) rnode.hostClosed();
    if (!BOOTLOADERS[rnode.board.chip]?.obeysTouch) return;
    const baud = this.#watch?.baud();
    if (baud === undefined || baud === this.#baud) return;
    this.#baud = baud;
    rnode.hostChangedBaud(baud);
  }

  #inTurn(change: () => Promise<void>): Promise<void> {
    const done = this.#changes.then(change);
    this.#changes = done.catch(() => {});
    return done;
  }

  async #makePty(): Promise<void> {
    const rnode = this.#rnode;
    const pty = new Pty({
      data: (bytes) => {
        // What the host did before it wrote these must take effect before them.
        this.#lookAtHost();
        rnode.writeSerial(bytes);
      },
      opened: this.#resetOnOpen ? () => this.#resetIfCurrent(pty) : undefined,
    });
    try {
      const device = await pty.device;
      // Looking at a pty that waits for its host would count as opening it.
      if (!this.#resetOnOpen) this.#watch = await HostWatch.of(device);
      symlinkSync(device, this.#path);
    } catch (error) {
      await pty.close();
      throw error;
    }
    this.#pty = pty;
    this.#watching = setInterval(() => this.#lookAtHost(), WATCH_EVERY_MS).unref();
    // A pty that waits for its host would hand it everything said before.
    if (!this.#resetOnOpen) rnode.onSerial = (bytes) => pty.write(bytes);
    void pty.ended.then(() => this.#inTurn(() => this.#replace(pty)));
  }

  #resetIfCurrent(pty: Pty): void {
    if (this.#pty !== pty) return;
    this.#rnode.onSerial = (bytes) => pty.write(bytes);
    this.#rnode.reset("portOpened");
  }

  /** A pty can report only one opening, so the next host gets a new one. */
  async #replace(pty: Pty): Promise<void> {
    if (this.#pty !== pty) return;
    await this.#removePty();
    await this.#makePty();
  }

  async #removePty(): Promise<void> {
    const pty = this.#pty;
    if (!pty) return;
    this.#pty = undefined;
    clearInterval(this.#watching);
    this.#watch?.forgetClosings();
    this.#watch = undefined;
    this.#baud = undefined;
    this.#rnode.onSerial = undefined;
    rmSync(this.#path, { force: true });
    await pty.close();
  }
}
