import { Transport } from "esptool-js";
import { RngateError } from "../../src/errors.js";
import { Deframer } from "../../src/wire/deframer.js";
import { encodeFrame, KISS as SLIP } from "../../src/wire/framing.js";
import type { EspLine } from "./esp-line.js";

/** The longest answer, the ROM's MD5 in hex, has 44. */
const MAX_FRAME_BYTES = 256;
const MAX_UNREAD_FRAMES = 64;
/** The library allows as little as 100 ms, which a busy Raspberry Pi does not always keep. */
const SHORTEST_WAIT_MS = 1500;
const DOWNLOAD_BANNER = "waiting for download";

/** The library's errors mean that the loader refused. This one means that it said nothing. */
export class NoAnswer extends RngateError {
  constructor() {
    super("bootloader_silent", "the board's bootloader stopped answering");
  }
}

/**
 * Connects esptool-js to a line that we open and close. Its own transport polls, prints, keeps
 * any amount of noise, and notices neither an unplug nor an abort.
 */
export class EspTransport extends Transport {
  /** Whether the ROM has announced download mode since this was last cleared. */
  heardBanner = false;
  readonly #line: EspLine;
  readonly #signal: AbortSignal;
  #frames: Buffer[] = [];
  #recentText = "";
  #wake: (() => void) | undefined;

  constructor(line: EspLine, signal: AbortSignal) {
    // Every method that we reach and that would use this Web Serial port is replaced below.
    super(undefined as never);
    this.#line = line;
    this.#signal = signal;
    const deframer = new Deframer(SLIP, {
      maxLength: MAX_FRAME_BYTES,
      onFrame: (frame) => this.#keep(Buffer.from(frame)),
      onFault: () => {},
    });
    line.link.listen((bytes) => {
      const text = this.#recentText + bytes.toString("latin1");
      this.heardBanner ||= text.includes(DOWNLOAD_BANNER);
      this.#recentText = text.slice(1 - DOWNLOAD_BANNER.length);
      deframer.push(bytes);
    });
  }

  /** Whether an answer to this command comes in time. Other frames do not prolong the wait. */
  async answers(op: number, withinMs: number): Promise<boolean> {
    const deadline = performance.now() + withinMs;
    for (;;) {
      const frame = await this.#next(deadline);
      if (!frame) return false;
      if (frame.length >= 8 && frame[0] === 1 && frame[1] === op) return true;
    }
  }

  override async read(timeout: number): Promise<Uint8Array> {
    const deadline = performance.now() + Math.max(timeout, SHORTEST_WAIT_MS);
    for (;;) {
      const frame = await this.#next(deadline);
      if (!frame) throw new NoAnswer();
      // Were noise passed on, the library would start its wait again for each piece.
      if ((frame.length >= 8 && frame[0] === 1) || frame.toString() === "OHAI") return frame;
    }
  }

  override async write(data: Uint8Array): Promise<void> {
    this.#check();
    this.#line.link.write(encodeFrame(SLIP, data));
  }

  override flushInput(): void {
    this.#frames = [];
  }

  override getInfo(): string {
    return "";
  }

  override getVid(): undefined {
    return undefined;
  }

  override getPid(): undefined {
    return undefined;
  }

  override trace(): void {}
  override async connect(): Promise<void> {}
  override async readLoop(): Promise<void> {}
  override async disconnect(): Promise<void> {}

  #check(): void {
    this.#signal.throwIfAborted();
    this.#line.link.lost.throwIfAborted();
  }

  #keep(frame: Buffer): void {
    if (this.#frames.push(frame) > MAX_UNREAD_FRAMES) this.#frames.shift();
    this.#wake?.();
  }

  async #next(deadline: number): Promise<Buffer | undefined> {
    for (;;) {
      this.#signal.throwIfAborted();
      const frame = this.#frames.shift();
      if (frame) return frame;
      this.#check();
      if (performance.now() >= deadline) return undefined;
      await this.#change(deadline - performance.now());
    }
  }

  #change(withinMs: number): Promise<void> {
    const signals = [this.#signal, this.#line.link.lost];
    return new Promise((resolve) => {
      const wake = (): void => {
        clearTimeout(timer);
        for (const signal of signals) signal.removeEventListener("abort", wake);
        this.#wake = undefined;
        resolve();
      };
      const timer = setTimeout(wake, withinMs);
      for (const signal of signals) signal.addEventListener("abort", wake);
      this.#wake = wake;
    });
  }
}
