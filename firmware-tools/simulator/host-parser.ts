import { Command } from "../../src/interfaces/rnode/commands.js";
import { KISS } from "../../src/wire/framing.js";

export interface HostRequests {
  packetByte(byte: number): void;
  packetEnd(): void;
  command(code: number, argument: Buffer): void;
}

/** Every other command acts on each single byte that follows it, without unescaping. */
const ARGUMENT_BYTES = new Map<number, number>([
  [Command.frequency, 4],
  [Command.bandwidth, 4],
  [Command.airtimeLimitShort, 2],
  [Command.airtimeLimitLong, 2],
  [Command.writeEeprom, 2],
  [Command.setFirmwareHash, 32],
  [Command.deviceSignature, 64],
  [Command.wifiAddress, 4],
  [Command.wifiNetmask, 4],
  [Command.displayBrightness, 1],
  [Command.displayAddress, 1],
  [Command.displayTimeout, 1],
  [Command.ledBrightness, 1],
]);

/** These take text that ends with a zero. */
const TEXT_COMMANDS: ReadonlySet<number> = new Set([Command.wifiSsid, Command.wifiPassword]);
const MAX_ARGUMENT_BYTES = 64;

/**
 * Reads the host's bytes as the firmware does, which is not quite KISS: a command acts as soon as
 * its argument is complete, and the FEND that ends a data frame does not open the next frame.
 */
export class HostParser {
  readonly #requests: HostRequests;
  #frame: "outside" | "opened" | number = "outside";
  #argument: number[] = [];
  #escaped = false;

  constructor(requests: HostRequests) {
    this.#requests = requests;
  }

  push(byte: number): void {
    const frame = this.#frame;
    if (byte === KISS.delimiter) {
      this.#frame = frame === Command.data ? "outside" : "opened";
      this.#argument = [];
      if (frame === Command.data) this.#requests.packetEnd();
    } else if (frame === "opened") {
      this.#frame = byte;
    } else if (frame === Command.data) {
      const value = this.#unescape(byte);
      if (value !== undefined) this.#requests.packetByte(value);
    } else if (frame !== "outside") {
      this.#takeArgumentByte(frame, byte);
    }
  }

  #takeArgumentByte(code: number, byte: number): void {
    if (TEXT_COMMANDS.has(code)) {
      this.#takeTextByte(code, byte);
      return;
    }
    const wanted = ARGUMENT_BYTES.get(code);
    if (wanted === undefined) {
      this.#requests.command(code, Buffer.of(byte));
      return;
    }
    const value = this.#unescape(byte);
    if (value === undefined || this.#argument.length === wanted) return;
    this.#argument.push(value);
    if (this.#argument.length === wanted) this.#requests.command(code, Buffer.from(this.#argument));
  }

  #takeTextByte(code: number, byte: number): void {
    const value = this.#unescape(byte);
    if (value === undefined) return;
    if (this.#argument.length < MAX_ARGUMENT_BYTES) this.#argument.push(value);
    if (value === 0) this.#requests.command(code, Buffer.from(this.#argument));
  }

  #unescape(byte: number): number | undefined {
    const wasEscaped = this.#escaped;
    this.#escaped = byte === KISS.escape;
    if (this.#escaped) return undefined;
    if (wasEscaped && byte === KISS.escapedDelimiter) return KISS.delimiter;
    if (wasEscaped && byte === KISS.escapedEscape) return KISS.escape;
    return byte;
  }
}
