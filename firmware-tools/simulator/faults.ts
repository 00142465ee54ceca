import { Command } from "../../src/interfaces/rnode/commands.js";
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
}

export const NO_FAULTS: Readonly<Faults> = {
  ignoreDetects: 0,
  dropEchoOf: undefined,
  rebootAfterCommands: undefined,
  nonsenseEchoes: false,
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
