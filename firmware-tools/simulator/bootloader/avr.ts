import type { Cancel } from "../environment.js";
import type { Bootloader, BootloaderHardware, BootloaderKind } from "./bootloader.js";

export const AVR_PAGE_BYTES = 256;
/** Real ones wait about a second, which a busy test machine can miss. */
const FIRST_COMMAND_MS = 1500;
const NEXT_COMMAND_MS = 3000;

/** What to do about the command at the start of the input. */
export interface Step {
  /** How many bytes it took. */
  readonly length: number;
  /** Gives the answer. Without it, the bytes are dropped. */
  readonly obey?: () => Uint8Array;
  /** Afterwards the firmware starts. */
  readonly leaves?: boolean;
}

/** Undefined while the command is not whole. */
export type AvrProtocol = (input: Buffer) => Step | undefined;

/** What both Arduino bootloaders share: they run after an outside reset, and give up on silence. */
class AvrBootloader implements Bootloader {
  readonly #hardware: BootloaderHardware;
  readonly #protocol: AvrProtocol;
  #input: Buffer = Buffer.alloc(0);
  #cancelLeaving: Cancel = () => {};
  #deaf = false;

  constructor(hardware: BootloaderHardware, protocol: AvrProtocol) {
    this.#hardware = hardware;
    this.#protocol = protocol;
    this.#deaf = hardware.cause === "portOpened" && hardware.faults.needsButton;
    this.#leaveAfter(this.#deaf ? 0 : FIRST_COMMAND_MS);
  }

  write(bytes: Buffer): void {
    if (!this.#deaf) this.#input = Buffer.concat([this.#input, bytes]);
    while (!this.#deaf && this.#input.length > 0) {
      const step = this.#protocol(this.#input);
      if (!step) return;
      this.#input = this.#input.subarray(step.length);
      if (step.obey) {
        this.#deaf = !this.#hardware.survivesCommand();
        if (this.#deaf) return;
        this.#hardware.send(step.obey());
        this.#leaveAfter(NEXT_COMMAND_MS);
      }
      if (step.leaves) {
        this.#deaf = true;
        this.#leaveAfter(0);
      }
    }
  }

  #leaveAfter(ms: number): void {
    this.#cancelLeaving();
    this.#cancelLeaving = this.#hardware.lifetime.after(ms, () => this.#hardware.startFirmware());
  }
}

export function avrBootloader(
  speak: (hardware: BootloaderHardware) => AvrProtocol,
): BootloaderKind {
  return {
    runsAfter: (cause) => cause !== "restart",
    start: (hardware) => new AvrBootloader(hardware, speak(hardware)),
  };
}
