import type { Board } from "../boards.js";
import type { Lifetime } from "../environment.js";
import type { Faults } from "../faults.js";
import type { FlashMemory } from "../flash-memory.js";

export type ResetCause =
  /** Power came on, or software asked for it. */
  | "restart"
  | "resetButton"
  /** RST while BOOT is held. */
  | "bootButton"
  | "doublePress"
  /** The host set 1200 baud. */
  | "touch"
  /** The host opened a port whose DTR line resets the board. */
  | "portOpened";

/** What a bootloader has of its board. Once the board resets or loses power, it does nothing. */
export interface BootloaderHardware {
  readonly board: Board;
  readonly flash: FlashMemory;
  readonly faults: Faults;
  /** Its timers end when the bootloader does. */
  readonly lifetime: Lifetime;
  readonly cause: ResetCause;
  send(bytes: Uint8Array): void;
  /** Undefined without a pty. */
  hostBaud(): number | undefined;
  /** Call it before obeying each command. False: the power has just been cut, so do nothing. */
  survivesCommand(): boolean;
  /** Programs the flash. False: the power was cut part of the way through. */
  program(address: number, bytes: Uint8Array): boolean;
  /** For a bootloader that has erased the flash in which the firmware keeps its EEPROM. */
  loseEeprom(): void;
  /** Resets the processor, which may end in the bootloader again. */
  reset(cause?: ResetCause): void;
  /** Jumps to the firmware with no reset. With none, the board falls silent. */
  startFirmware(): void;
}

/** A running bootloader. It gets the serial bytes in place of the firmware. */
export interface Bootloader {
  write(bytes: Buffer): void;
  hostClosed?(): void;
}

/** One processor's bootloader. */
export interface BootloaderKind {
  /** Whether the processor runs it after this reset. */
  runsAfter(cause: ResetCause, hasFirmware: boolean): boolean;
  start(hardware: BootloaderHardware): Bootloader;
  /** The firmware resets with the cause "touch" when the host sets 1200 baud. */
  readonly obeysTouch?: boolean;
  /** A pty has no DTR or RTS, so these bytes stand for the BOOT and RST that would precede them. */
  readonly summons?: Buffer;
}
