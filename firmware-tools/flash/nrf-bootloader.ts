import { setTimeout as delay } from "node:timers/promises";
import { RngateError } from "../../src/errors.js";
import type { BootloaderRequest } from "./flasher.js";
import { DfuCommand } from "./nrf-frames.js";
import { DfuInterrupted, DfuSession, openBoard } from "./nrf-session.js";

export interface NrfPatience {
  /** For each acknowledgement, before the packet is sent again. */
  readonly acknowledgementMs: number;
  /** For the board to reset, after a touch or after its last packet. */
  readonly resetMs: number;
  /** For a person to press the button. */
  readonly buttonMs: number;
}

export const NRF_PATIENCE: NrfPatience = {
  acknowledgementMs: 1000,
  resetMs: 3000,
  buttonMs: 120_000,
};

const ADAFRUIT_VENDOR = "239a:";
/** RAK4631, T-Echo and T114. Adafruit's vendor number alone also covers other chips. */
const NRF52840_IDS = /^239a:([08]0(29|2a|71|da)|4405)$/;
const TOUCH_BAUD_RATE = 1200;
const TOUCH_HOLD_MS = 100;
const TOUCHES = 2;
const LOOK_EVERY_MS = 50;
const PRESS_TWICE = "Press RST on the board twice, quickly.";

/**
 * What runs on the port, if it is an nRF52840. It neither resets nor changes the board. Firmware
 * is known by its USB id alone.
 */
export async function identifyNrf(
  request: BootloaderRequest,
): Promise<"bootloader" | "firmware" | undefined> {
  const id = request.port.usb?.id;
  if (id !== undefined && !id.startsWith(ADAFRUIT_VENDOR)) return undefined;
  const session = await DfuSession.open(request);
  await session?.close();
  if (session) return "bootloader";
  return NRF52840_IDS.test(id ?? "") ? "firmware" : undefined;
}

/** Firmware built on Adafruit's core resets into the bootloader when a port at 1200 baud closes. */
async function touch(request: BootloaderRequest, resetMs: number): Promise<void> {
  const link = await openBoard(request, TOUCH_BAUD_RATE);
  await delay(TOUCH_HOLD_MS);
  await link.close();

  // Opening it again too soon would hold the old name, and the board would get another.
  const deadline = performance.now() + resetMs / 2;
  while (performance.now() < deadline && (await request.port.find()) === link.name) {
    request.signal.throwIfAborted();
    await delay(LOOK_EVERY_MS);
  }
}

async function awaitButton(request: BootloaderRequest, buttonMs: number): Promise<DfuSession> {
  request.advise(PRESS_TWICE);
  try {
    const deadline = performance.now() + buttonMs;
    while (performance.now() < deadline) {
      const session = await DfuSession.open(request);
      if (session) return session;
      await delay(LOOK_EVERY_MS);
    }
  } finally {
    request.advise(undefined);
  }
  throw new RngateError(
    "bootloader_silent",
    `No nRF52840 bootloader answers at ${request.port.name}. Check that it is such a board. ${PRESS_TWICE} Then run this again.`,
  );
}

export async function enterNrfBootloader(
  request: BootloaderRequest,
  patience: NrfPatience,
): Promise<DfuSession> {
  let session = await DfuSession.open(request);
  for (let touches = 0; !session && touches < TOUCHES; touches++) {
    await touch(request, patience.resetMs);
    session = await DfuSession.open(request);
  }
  return session ?? awaitButton(request, patience.buttonMs);
}

/**
 * Sends a packet after which the bootloader should reset, and closes the session. Says whether the
 * board left its bootloader, reset into it again, or never stirred.
 */
export async function sendLast(
  request: BootloaderRequest,
  session: DfuSession,
  command: number,
  patience: NrfPatience,
): Promise<"left" | "returned" | "stayed"> {
  let disconnected = false;
  try {
    await session.send(command, Buffer.alloc(0), patience.acknowledgementMs);
    await session.pause(patience.resetMs);
  } catch (error) {
    // The reset can overtake the acknowledgement.
    if (!(error instanceof DfuInterrupted)) throw error;
  } finally {
    disconnected = session.disconnected;
    await session.close();
  }
  const again = await DfuSession.open(request);
  await again?.close();
  if (!again) return "left";
  return disconnected ? "returned" : "stayed";
}

/**
 * Starts the firmware of a board that waits in its bootloader. False if it has none. There is no
 * command for this, but an init packet out of turn makes the bootloader reset, and erases nothing.
 */
export async function leaveNrfBootloader(request: BootloaderRequest): Promise<boolean> {
  const session = await DfuSession.open(request);
  return !session || (await sendLast(request, session, DfuCommand.init, NRF_PATIENCE)) === "left";
}
