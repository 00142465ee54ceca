import type { EspLine, Wiring } from "../../firmware-tools/flash/esp-line.js";
import type { Cancel, Environment } from "../../firmware-tools/simulator/environment.js";
import type { SimulatedRNode } from "../../firmware-tools/simulator/rnode.js";
import type { ModemLines } from "../../src/host/serial.js";

export type Circuit = (lines: ModemLines) => void;
export type OnStart = (mode: "loader" | "firmware") => void;

/**
 * Two crossed transistors: RTS alone pulls EN low, and DTR alone pulls BOOT low. A capacitor holds
 * EN down for `riseMs` more, and then the chip reads BOOT.
 */
export function transistors(
  time: Pick<Environment, "after">,
  riseMs: number,
  start: OnStart,
): Circuit {
  let isHeld = false;
  let isBootLow = false;
  let cancelRise: Cancel | undefined;
  return ({ dtr, rts }) => {
    const wasHeld = isHeld;
    isHeld = rts && !dtr;
    isBootLow = dtr && !rts;
    if (isHeld) cancelRise?.();
    else if (wasHeld)
      cancelRise = time.after(riseMs, () => start(isBootLow ? "loader" : "firmware"));
  };
}

/** DTR alone sets a flag, neither line clears it, and RTS alone resets into what it says. */
export function usbJtagUnit(start: OnStart): Circuit {
  let wantsLoader = false;
  return ({ dtr, rts }) => {
    if (!rts) wantsLoader = dtr;
    else if (!dtr) start(wantsLoader ? "loader" : "firmware");
  };
}

/** A port with modem lines, straight to a simulated board. `drop` takes the port away. */
export function wiredLine(
  rnode: Pick<SimulatedRNode, "onSerial" | "writeSerial">,
  wiring: Wiring,
  host: { lines?: Circuit; baud?(baud: number): void },
): EspLine & { drop(): void } {
  const lost = new AbortController();
  const drop = (): void => lost.abort(new Error("the port has gone"));
  const ifThere = async (action: () => void): Promise<boolean> => {
    if (!lost.signal.aborted) action();
    return !lost.signal.aborted;
  };
  // Linux asserts both lines as it opens a port.
  host.lines?.({ dtr: true, rts: true });
  return {
    ...{ wiring, drop },
    setLines: (lines) => ifThere(() => host.lines?.(lines)),
    setBaud: (baud) => ifThere(() => host.baud?.(baud)),
    link: {
      lost: lost.signal,
      listen(onBytes) {
        rnode.onSerial = (bytes) => void ifThere(() => onBytes(bytes));
      },
      write: (bytes) => void ifThere(() => rnode.writeSerial(bytes)),
      close: async () => drop(),
    },
  };
}
