import { Command } from "../../src/interfaces/rnode/commands.js";
import type { NrfFaults } from "./bootloader/nrf-link.js";
import { long, type Report } from "./reports.js";

/** Misbehaviour that can be switched on and off at any time. */
export interface Faults {
  /** This many more detects go unanswered. */
  ignoreDetects: number;
  /** The next answer with this command code is lost. */
  dropEchoOf: number | undefined;
  /** Reboots once, after this many more commands. Packets do not count. */
  rebootAfterCommands: number | undefined;
  /** Reports 143 dBm and 0 MHz, whatever is set. */
  nonsenseEchoes: boolean;
  /** Strikes once, when a bootloader has programmed this many more bytes. */
  interruptAfterBytes: number | undefined;
  /** Strikes once, when a bootloader has obeyed this many more commands and gets another. */
  interruptAfterCommands: number | undefined;
  /** Called when either strikes, in place of pulling the cable. */
  onInterrupt: (() => void) | undefined;
  /** Neither the serial lines nor a 1200-baud touch reset the board: only its buttons do. */
  needsButton: boolean;
  /** The bootloader does not hand over to the firmware until RST is pressed or the power is cut. */
  staysInBootloader: boolean;
  /** This many more syncs are answered with garbage. */
  espNoisySyncs: number;
  /** What becomes of the next blocks of flash data. An unanswered one is written all the same. */
  espBlockFates: readonly ("taken" | "dropped" | "unanswered" | "refused")[];
  /** Nothing gets through at a higher speed. */
  espFastestBaud: number;
  /** Read at reset. Only the ESP32-S3 has a secure download mode. */
  espSecurity: "secureBoot" | "encryption" | "secureDownload" | undefined;
  /** An ESP32-S3 claims to be another chip: 5 is the ESP32-C3. */
  espChipId: number | undefined;
  nrf: NrfFaults | undefined;
}

export const NO_FAULTS: Readonly<Faults> = {
  ignoreDetects: 0,
  dropEchoOf: undefined,
  rebootAfterCommands: undefined,
  nonsenseEchoes: false,
  interruptAfterBytes: undefined,
  interruptAfterCommands: undefined,
  onInterrupt: undefined,
  needsButton: false,
  staysInBootloader: false,
  espNoisySyncs: 0,
  espBlockFates: [],
  espFastestBaud: Infinity,
  espSecurity: undefined,
  espChipId: undefined,
  nrf: undefined,
};

/** What reaches the host of a report, using up the fault that struck it. */
export function distort(faults: Faults, report: Report): Report | undefined {
  const [code] = report;
  if (code === Command.detect && faults.ignoreDetects > 0) {
    faults.ignoreDetects--;
    return undefined;
  }
  if (code === faults.dropEchoOf) {
    faults.dropEchoOf = undefined;
    return undefined;
  }
  if (faults.nonsenseEchoes && code === Command.txPower) return [code, [143]];
  if (faults.nonsenseEchoes && code === Command.frequency) return [code, long(0)];
  return report;
}

/** Counts one command, and says whether the board now reboots. */
export function rebootIsDue(faults: Faults): boolean {
  if (faults.rebootAfterCommands === undefined) return false;
  faults.rebootAfterCommands--;
  if (faults.rebootAfterCommands > 0) return false;
  faults.rebootAfterCommands = undefined;
  return true;
}

/** Counts `amount` towards an interruption. If it strikes, gives how much came before it. */
export function interruptionWithin(
  faults: Faults,
  kind: "interruptAfterBytes" | "interruptAfterCommands",
  amount: number,
): number | undefined {
  const left = faults[kind];
  if (left === undefined) return undefined;
  faults[kind] = left < amount ? undefined : left - amount;
  return left < amount ? left : undefined;
}
