import { setTimeout as delay } from "node:timers/promises";
import { RngateError } from "../../src/errors.js";
import type { DeviceLink } from "../../src/host/device-link.js";
import { openSerial } from "../../src/host/serial.js";
import { maySettle } from "./board-port.js";
import type { BootloaderRequest } from "./flasher.js";
import { AcknowledgementReader, DfuCommand, encodeDfuPacket, SEQUENCES } from "./nrf-frames.js";

const DFU_BAUD_RATE = 115_200;
const NOTHING = Buffer.alloc(0);
const SENDS = 4;
const OPENINGS = 3;
const PROBES = 2;
const PROBE_WAIT_MS = 400;
const SETTLE_MS = 3000;
const REOPEN_EVERY_MS = 100;

/** Opens the board's port wherever it is now. */
export async function openBoard(
  { port, signal }: BootloaderRequest,
  baudRate: number,
): Promise<DeviceLink> {
  let deadline: number | undefined;
  for (;;) {
    const path = await port.locate(signal);
    try {
      return (await openSerial({ path, baudRate }, new Map())).link;
    } catch (error) {
      deadline ??= performance.now() + SETTLE_MS;
      // One that goes while it is being opened fails in many ways.
      const settling = maySettle(error) || (await port.find()) !== path;
      if (!settling || performance.now() > deadline) throw error;
    }
    await delay(REOPEN_EVERY_MS);
  }
}

/** The bootloader went away or stopped answering. Starting again may work. */
export class DfuInterrupted extends RngateError {
  constructor(what: string) {
    super("flash_failed", what);
  }
}

/** An open port to a bootloader, which takes one packet at a time. */
export class DfuSession {
  readonly #link: DeviceLink;
  readonly #signal: AbortSignal;
  #sequence = 0;
  #onAcknowledgement: ((next: number) => void) | undefined;

  private constructor(link: DeviceLink, signal: AbortSignal) {
    this.#link = link;
    this.#signal = signal;
    const reader = new AcknowledgementReader();
    link.listen((bytes) => {
      for (const next of reader.read(bytes)) this.#onAcknowledgement?.(next);
    });
  }

  /** Undefined, with the port closed again, if no bootloader answers there. */
  static async open(request: BootloaderRequest): Promise<DfuSession | undefined> {
    for (let opened = 1; ; opened++) {
      const session = new DfuSession(await openBoard(request, DFU_BAUD_RATE), request.signal);
      let answered = false;
      try {
        answered = await session.#probe();
        if (answered) return session;
        // Silence from a port that was just going says nothing about what comes back.
        if (!session.disconnected || opened === OPENINGS) return undefined;
      } finally {
        if (!answered) await session.close();
      }
    }
  }

  get disconnected(): boolean {
    return this.#link.lost.aborted;
  }

  /**
   * Whether the bootloader is there. It acknowledges this command and does nothing with it, and
   * RNode firmware ignores it. The answer also says where an earlier run left the numbering.
   */
  async #probe(): Promise<boolean> {
    for (let probe = 0; probe < PROBES; probe++) {
      this.#link.write(encodeDfuPacket(0, DfuCommand.endOfInit, NOTHING));
      const next = await this.#wait(PROBE_WAIT_MS, () => true);
      if (next === undefined) continue;
      this.#sequence = next;
      return true;
    }
    return false;
  }

  /** Repeating is safe: the bootloader acknowledges a packet that it has, and drops it. */
  async send(command: number, body: Buffer, waitMs: number): Promise<void> {
    const packet = encodeDfuPacket(this.#sequence, command, body);
    const wanted = (this.#sequence + 1) % SEQUENCES;
    for (let sent = 0; sent < SENDS; sent++) {
      this.#link.write(packet);
      if ((await this.#wait(waitMs, (next) => next === wanted)) !== undefined) {
        this.#sequence = wanted;
        return;
      }
      if (this.disconnected) throw new DfuInterrupted("the board was disconnected");
    }
    throw new DfuInterrupted("the bootloader stopped answering");
  }

  /** Ends early if the port goes. */
  async pause(ms: number): Promise<void> {
    await this.#wait(ms, () => false);
  }

  close(): Promise<void> {
    return this.#link.close();
  }

  async #wait(ms: number, accepts: (next: number) => boolean): Promise<number | undefined> {
    const signals = [this.#signal, this.#link.lost];
    let finish: (next?: number) => void = () => {};
    const result = new Promise<number | undefined>((resolve) => {
      finish = resolve;
    });
    const giveUp = (): void => finish();
    const timer = setTimeout(giveUp, signals.some((signal) => signal.aborted) ? 0 : ms);
    for (const signal of signals) signal.addEventListener("abort", giveUp);
    this.#onAcknowledgement = (next) => {
      if (accepts(next)) finish(next);
    };

    const next = await result;
    clearTimeout(timer);
    for (const signal of signals) signal.removeEventListener("abort", giveUp);
    this.#signal.throwIfAborted();
    return next;
  }
}
