import type { Duplex } from "node:stream";
import { InterfaceUnavailable } from "../interfaces/interface-type.js";

/** Far more than a paced sender ever has under way. */
const MAX_UNWRITTEN_BYTES = 32 * 1024;
const FLUSH_TIMEOUT_MS = 1000;

/** An open byte stream to one device, by serial port or by TCP. */
export class DeviceLink {
  /** For people: a path, or a host and port. */
  readonly name: string;
  readonly #stream: Duplex;
  readonly #release: () => unknown;
  readonly #lost = new AbortController();
  #lastWrite: Promise<unknown> = Promise.resolve();

  constructor(name: string, stream: Duplex, release: () => unknown) {
    this.name = name;
    this.#stream = stream;
    this.#release = release;
    for (const event of ["error", "end", "close"]) stream.on(event, () => this.markLost());
  }

  /** Aborted, with the error to report, once the device is gone. */
  get lost(): AbortSignal {
    return this.#lost.signal;
  }

  /** What was written and the system has not taken yet. */
  get unwrittenBytes(): number {
    return this.#stream.writableLength;
  }

  markLost(what = "was disconnected"): void {
    this.end(new InterfaceUnavailable("device_lost", `${this.name} ${what}.`));
  }

  /** Tells its user to stop and close it. */
  end(reason: unknown): void {
    this.#lost.abort(reason);
  }

  listen(onBytes: (bytes: Buffer) => void): void {
    this.#stream.on("data", onBytes);
  }

  /** Never throws: a failure shows in `lost`. */
  write(bytes: Uint8Array): void {
    if (this.unwrittenBytes > MAX_UNWRITTEN_BYTES) this.markLost("stopped taking data");
    if (this.lost.aborted) return;
    this.#lastWrite = new Promise((resolve) => this.#stream.write(bytes, resolve));
  }

  /** Gives the last write a moment to leave, then closes. */
  async close(): Promise<void> {
    if (!this.lost.aborted) {
      await new Promise((resolve) => {
        const timer = setTimeout(resolve, FLUSH_TIMEOUT_MS);
        void this.#lastWrite.then(resolve).then(() => clearTimeout(timer));
      });
    }
    this.markLost("was closed");
    await this.#release();
  }
}
