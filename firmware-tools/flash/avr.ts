import { resolve } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { RngateError } from "../../src/errors.js";
import { explainOpenFailure } from "../../src/host/serial.js";
import { CHIPS } from "../boards/chips.js";
import { readIntelHex } from "./avr-hex.js";
import { type AvrdudeResult, type AvrdudeRun, runAvrdude } from "./avrdude.js";
import type { AvrChip, AvrImage, BootloaderRequest, FlashRequest } from "./flasher.js";

/** `roomBytes` ends where the bootloader begins, which an unlocked one would overwrite. */
export const AVR_CHIPS = {
  atmega1284p: { part: "m1284p", programmer: "arduino", roomBytes: 130_048 },
  atmega2560: { part: "m2560", programmer: "wiring", roomBytes: 253_952 },
} as const satisfies Record<AvrChip, unknown>;

/** A bootloader that is there answers within two seconds of the reset. */
const STALL_MS = 6000;
/** For a person to press reset. A count would not do: avrdude 7.3 gives up after a second or two. */
const BUTTON_MS = 30_000;
const ATTEMPTS = 3;
const OPEN_ATTEMPTS = 5;
const REOPEN_AFTER_MS = 200;
/** Not "unable to open port", which version 7.3 also says when no bootloader answers. */
const OPEN_FAILURE = /cannot (?:open|set attributes for) port.*/i;
const PRESS_RESET = "Press the board's reset button, and again every few seconds.";

async function talkTo(
  chip: AvrChip,
  { port, signal }: BootloaderRequest,
  run: Omit<AvrdudeRun, "signal">,
): Promise<AvrdudeResult> {
  const { part, programmer } = AVR_CHIPS[chip];
  for (let attempt = 1; ; attempt++) {
    // To avrdude, a name that does not begin with a slash can mean a network address.
    const path = resolve(await port.locate(signal));
    const args = ["-p", part, "-c", programmer, "-P", path, "-b", "115200", ...run.args];
    const result = await runAvrdude({ ...run, args, signal });
    const failure = OPEN_FAILURE.exec(result.output)?.[0];
    if (result.succeeded || failure === undefined) return result;
    if (attempt === OPEN_ATTEMPTS) throw explainOpenFailure(path, new Error(failure));
    await delay(REOPEN_AFTER_MS);
  }
}

/** Resets the board and reads its signature in each protocol. It writes nothing. */
export async function identifyAvr(
  request: BootloaderRequest,
  stallMs: number = STALL_MS,
): Promise<AvrChip | undefined> {
  for (const chip of ["atmega1284p", "atmega2560"] as const) {
    // avrdude fails unless the signature is that of the part.
    const { succeeded } = await talkTo(chip, request, { args: ["-n"], stallMs });
    if (succeeded) return chip;
  }
  return undefined;
}

function explainFailure(
  { beganWriting, output }: AvrdudeResult,
  { port, image }: FlashRequest<AvrImage>,
): RngateError {
  const name = CHIPS[image.chip].label;
  const options = { cause: new Error(output) };
  const again = "Its bootloader is unharmed: check the cable, and run this again.";
  if (/verification (mismatch|error)/i.test(output)) {
    const message = `The board at ${port.name} does not hold what was written. ${again}`;
    return new RngateError("flash_verify_failed", message, options);
  }
  if (beganWriting) {
    const message = `The board at ${port.name} stopped answering while it was flashed. ${again}`;
    return new RngateError("flash_failed", message, options);
  }
  if (/expected signature/i.test(output)) {
    const message = `This firmware is for an ${name}, and the board at ${port.name} has another chip. Nothing was written.`;
    return new RngateError("wrong_chip", message, options);
  }
  const message = `No ${name} bootloader answers at ${port.name}. Check that the board has that chip and an Arduino bootloader, and press its reset button as you run this again.`;
  return new RngateError("bootloader_silent", message, options);
}

/** Writes the flash through avrdude, which checks the signature first and reads every byte back. */
export async function flashAvr(
  request: FlashRequest<AvrImage>,
  { stallMs = STALL_MS, buttonMs = BUTTON_MS } = {},
): Promise<void> {
  const { image } = request;
  // The ATmega2560's bootloader erases pages in turn from 0, so what it gets must have no gaps.
  const input = readIntelHex(image.hex, AVR_CHIPS[image.chip].roomBytes);
  // -D leaves out the chip erase, which would take the EEPROM with it.
  const args = ["-D", "-U", "flash:w:-:r"];

  let advice: string | undefined;
  const advise = (text: string | undefined): void => {
    if (text !== advice) request.advise(text);
    advice = text;
  };
  const onProgress = (share: number): void => {
    advise(undefined);
    request.progress(Math.round(share * input.length), input.length);
  };

  try {
    let failedWrites = 0;
    let deadline: number | undefined;
    for (;;) {
      const result = await talkTo(image.chip, request, { args, input, stallMs, onProgress });
      if (result.succeeded) return onProgress(1);
      const failure = explainFailure(result, request);
      if (failure.code === "bootloader_silent") {
        deadline ??= performance.now() + buttonMs;
        if (performance.now() >= deadline) throw failure;
        advise(PRESS_RESET);
        await delay(REOPEN_AFTER_MS);
      } else if (failure.code === "wrong_chip" || ++failedWrites === ATTEMPTS) {
        throw failure;
      }
    }
  } finally {
    advise(undefined);
  }
}
