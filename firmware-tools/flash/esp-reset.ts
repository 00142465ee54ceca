import { setTimeout as delay } from "node:timers/promises";
import { type EspLine, ROM_BAUD, type Wiring } from "./esp-line.js";

/** Both lines are set at once, and then held. True is asserted. */
export interface LineStep {
  readonly dtr: boolean;
  readonly rts: boolean;
  readonly holdMs: number;
}

export type ResetSequence = readonly LineStep[] | "touch";

const TOUCH_BAUD = 1200;
const TOUCH_MS = 500;

const idle = (holdMs: number): LineStep => ({ dtr: false, rts: false, holdMs });
const both = (holdMs: number): LineStep => ({ dtr: true, rts: true, holdMs });
const holdReset = (holdMs: number): LineStep => ({ dtr: false, rts: true, holdMs });
const holdBoot = (holdMs: number): LineStep => ({ dtr: true, rts: false, holdMs });

/** The chip reads BOOT when a capacitor has let EN rise, which takes longer on some boards. */
const QUICK = [holdReset(100), holdBoot(60), idle(0)];
const SLOW = [holdReset(100), holdBoot(550), idle(0)];
/** The unit forgets the wish for download mode if both lines are released on the way to reset. */
const USB_JTAG = [idle(100), holdBoot(100), both(0), holdReset(100), idle(0)];

/** To be tried in turn. A firmware with its own USB stack hands the port to the USB-JTAG unit. */
export const INTO_LOADER: Record<Wiring, readonly ResetSequence[]> = {
  bridge: [QUICK, SLOW, QUICK],
  usbJtag: [USB_JTAG, USB_JTAG, USB_JTAG],
  tinyUsb: ["touch", USB_JTAG, "touch"],
};

export const INTO_FIRMWARE: ResetSequence = [idle(0), holdReset(200), idle(0)];

/** False if the port has no such lines, or went away. It is too short to be worth aborting. */
export async function playReset(line: EspLine, sequence: ResetSequence): Promise<boolean> {
  if (sequence === "touch") {
    if (!(await line.setBaud(TOUCH_BAUD))) return false;
    await delay(TOUCH_MS);
    return line.setBaud(ROM_BAUD);
  }
  for (const { dtr, rts, holdMs } of sequence) {
    if (!(await line.setLines({ dtr, rts }))) return false;
    if (holdMs > 0) await delay(holdMs);
  }
  return true;
}
