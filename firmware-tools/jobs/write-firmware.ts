import { codeOf } from "../../src/errors.js";
import { isEsp } from "../boards/chips.js";
import type { BoardType } from "../boards/index.js";
import { flashAvr } from "../flash/avr.js";
import { flashEsp, leaveEspBootloader } from "../flash/esp.js";
import type { Chip, FirmwareImage } from "../flash/flasher.js";
import { flashNrf, leaveNrfBootloader } from "../flash/nrf.js";
import { announceUpdate } from "../provisioning/firmware-hash.js";
import { type Findings, NO_FIRMWARE_ANSWERS } from "./examine.js";
import type { Workbench } from "./workbench.js";

const PRESS_RESET = "The board has not started. Press its RST button once, and no other button.";
/** Each listens for about 8 s. */
const TRIES_AFTER_ADVICE = 8;

async function leaveBootloader(bench: Workbench, chip: Chip): Promise<void> {
  if (isEsp(chip)) await leaveEspBootloader(await bench.bootloader());
  if (chip === "nrf52840") await leaveNrfBootloader(await bench.bootloader());
}

/** Waits for firmware that was just written, resetting the board or asking for that. */
async function awaitFirmware(bench: Workbench, chip: Chip): Promise<void> {
  for (let tries = 0; ; tries++) {
    try {
      await bench.firmware();
      return bench.operator.advise(undefined);
    } catch (error) {
      // A board with USB of its own may leave it once more as the firmware starts.
      const isPassing =
        NO_FIRMWARE_ANSWERS.has(codeOf(error) ?? "") || codeOf(error) === "device_lost";
      if (!isPassing || tries > TRIES_AFTER_ADVICE) throw error;
      if (codeOf(error) === "device_lost") continue;
      await leaveBootloader(bench, chip);
      if (tries > 0) bench.operator.advise(PRESS_RESET);
    }
  }
}

/**
 * Writes and verifies the image, and returns once it runs. The new hash is not stored beforehand:
 * if the flasher then refused, the old firmware would be left with its radio off.
 */
export async function writeFirmware(
  bench: Workbench,
  { info }: Findings,
  { buttonAdvice }: BoardType,
  image: FirmwareImage,
): Promise<void> {
  const { operator } = bench;
  operator.step("flash");
  if (info) await announceUpdate(await bench.firmware());
  const progress = (done: number, total: number): void => operator.progress(done, total);
  const request = { ...(await bench.bootloader()), progress };
  if (image.kind === "esp") await flashEsp({ ...request, image }, { buttonAdvice });
  else if (image.kind === "nrf") await flashNrf({ ...request, image });
  else await flashAvr({ ...request, image });
  operator.step("start");
  await awaitFirmware(bench, image.chip);
}
