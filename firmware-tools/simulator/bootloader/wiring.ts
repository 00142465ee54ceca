import { interruptionWithin } from "../faults.js";
import type { SimulatedRNode } from "../rnode.js";
import type { BootloaderHardware } from "./bootloader.js";

interface Run extends Pick<BootloaderHardware, "cause" | "lifetime" | "startFirmware"> {
  reset: SimulatedRNode["reset"];
  /** False once the board has been reset or has lost power. */
  isCurrent(): boolean;
}

/** Connects one run of a bootloader to its board, and to the faults that interrupt it. */
export function wireBootloader(rnode: SimulatedRNode, run: Run): BootloaderHardware {
  const { board, flash, faults } = rnode;
  const { cause, lifetime, isCurrent } = run;

  function interrupt(): void {
    if (faults.onInterrupt) {
      faults.onInterrupt();
      return;
    }
    rnode.powerOff();
    rnode.cable?.pull();
  }

  return {
    ...{ board, flash, faults, cause, lifetime },
    loseEeprom: () => rnode.storage.eraseAll(),
    hostBaud: () => rnode.cable?.hostBaud(),
    send(bytes) {
      if (isCurrent()) rnode.onSerial?.(Buffer.from(bytes));
    },
    survivesCommand() {
      if (!isCurrent()) return false;
      if (interruptionWithin(faults, "interruptAfterCommands", 1) !== undefined) interrupt();
      return isCurrent();
    },
    program(address, bytes) {
      if (!isCurrent()) return false;
      const before = interruptionWithin(faults, "interruptAfterBytes", bytes.length);
      flash.program(address, bytes.subarray(0, before));
      if (before === undefined) return true;
      interrupt();
      if (isCurrent()) flash.program(address + before, bytes.subarray(before));
      return isCurrent();
    },
    reset(next = "restart") {
      if (isCurrent() && !faults.staysInBootloader) run.reset(next);
    },
    startFirmware() {
      if (isCurrent() && !faults.staysInBootloader) run.startFirmware();
    },
  };
}
