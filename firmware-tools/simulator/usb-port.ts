import { rmSync, symlinkSync } from "node:fs";
import { Pty } from "./pty.js";
import type { SimulatedRNode } from "./rnode.js";

export interface UsbPortOptions {
  /** Reboots the board whenever a host opens the port, as the DTR line of many boards does. */
  readonly resetOnOpen?: boolean | undefined;
}

/** A board's USB cable: a pty behind a symbolic link, and the board's power. */
export class UsbPort {
  readonly #rnode: SimulatedRNode;
  readonly #resetOnOpen: boolean;
  #path: string;
  #pty: Pty | undefined;
  /** Plugging and unplugging happen strictly one after another. */
  #changes: Promise<unknown> = Promise.resolve();

  /** It starts unplugged. */
  constructor(rnode: SimulatedRNode, path: string, options: UsbPortOptions = {}) {
    this.#rnode = rnode;
    this.#path = path;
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
      if (!this.#rnode.running) this.#rnode.reboot();
    });
  }

  /** The path goes, an open port fails, and the board loses power. */
  unplug(): Promise<void> {
    return this.#inTurn(() => {
      this.#rnode.powerOff();
      return this.#removePty();
    });
  }

  #inTurn(change: () => Promise<void>): Promise<void> {
    const done = this.#changes.then(change);
    this.#changes = done.catch(() => {});
    return done;
  }

  async #makePty(): Promise<void> {
    const rnode = this.#rnode;
    const pty = new Pty({
      data: (bytes) => rnode.writeSerial(bytes),
      opened: this.#resetOnOpen ? () => this.#resetIfCurrent(pty) : undefined,
    });
    try {
      symlinkSync(await pty.device, this.#path);
    } catch (error) {
      await pty.close();
      throw error;
    }
    this.#pty = pty;
    // A pty that waits for its host would hand it everything said before.
    if (!this.#resetOnOpen) rnode.onSerial = (bytes) => pty.write(bytes);
    void pty.ended.then(() => this.#inTurn(() => this.#replace(pty)));
  }

  #resetIfCurrent(pty: Pty): void {
    if (this.#pty !== pty) return;
    this.#rnode.onSerial = (bytes) => pty.write(bytes);
    this.#rnode.reboot();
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
    this.#rnode.onSerial = undefined;
    rmSync(this.#path, { force: true });
    await pty.close();
  }
}
