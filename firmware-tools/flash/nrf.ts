import { RngateError } from "../../src/errors.js";
import type { FlashRequest, NrfImage } from "./flasher.js";
import { enterNrfBootloader, NRF_PATIENCE, type NrfPatience, sendLast } from "./nrf-bootloader.js";
import { DfuCommand } from "./nrf-frames.js";
import { checkNrfImage } from "./nrf-image.js";
import { DfuInterrupted, type DfuSession } from "./nrf-session.js";
import { words } from "./words.js";

export { identifyNrf, leaveNrfBootloader } from "./nrf-bootloader.js";

const APPLICATION_ONLY = 4;
const CHUNK_BYTES = 512;
const PAGE_BYTES = 4096;
/** The processor stands still while it erases or writes. The chip's worst is 85 and 42 ms. */
const PAGE_ERASE_MS = 90;
const PAGE_WRITE_MS = 50;
/** A bootloader that is still in an earlier transfer resets at the start packet, which costs one. */
const ATTEMPTS = 3;

async function sendApplication(
  session: DfuSession,
  { image, progress }: FlashRequest<NrfImage>,
  waitMs: number,
): Promise<void> {
  const { application, initPacket } = image;
  const size = application.length;
  // One more page holds the bootloader's settings.
  const eraseMs = (Math.ceil(size / PAGE_BYTES) + 1) * PAGE_ERASE_MS;

  progress(0, size);
  await session.send(DfuCommand.start, words(APPLICATION_ONLY, 0, 0, size), waitMs + eraseMs);
  await session.pause(eraseMs);
  await session.send(DfuCommand.init, initPacket, waitMs);

  for (let offset = 0; offset < size; offset += CHUNK_BYTES) {
    const end = Math.min(offset + CHUNK_BYTES, size);
    await session.send(DfuCommand.data, application.subarray(offset, end), waitMs);
    // A page is written when the first chunk of the next one arrives.
    if (offset % PAGE_BYTES === 0 || end === size) await session.pause(PAGE_WRITE_MS);
    progress(end, size);
  }
}

/**
 * Writes an application by serial DFU. Nothing can be read back: the bootloader compares the flash
 * with the init packet's CRC, and shows that it agrees only by starting the application.
 */
export async function flashNrf(
  request: FlashRequest<NrfImage>,
  patience: NrfPatience = NRF_PATIENCE,
): Promise<void> {
  checkNrfImage(request.image);
  const advice = "The board waits in its bootloader. Unplug it, plug it in, and run this again.";

  for (let attempt = 1; ; attempt++) {
    const session = await enterNrfBootloader(request, patience);
    try {
      await sendApplication(session, request, patience.acknowledgementMs);
    } catch (error) {
      await session.close();
      if (!(error instanceof DfuInterrupted)) throw error;
      if (attempt < ATTEMPTS) continue;
      const message = `Flashing ${request.port.name} failed ${ATTEMPTS} times: ${error.message}.`;
      throw new RngateError("flash_failed", `${message} ${advice}`, { cause: error });
    }

    const outcome = await sendLast(request, session, DfuCommand.stop, patience);
    if (outcome === "left") return;
    if (outcome === "returned" && attempt < ATTEMPTS) continue;
    // After a failed check it acknowledges everything and acts on nothing, until it is reset.
    const message = `The bootloader at ${request.port.name} did not accept what was written.`;
    throw new RngateError("flash_verify_failed", `${message} ${advice}`);
  }
}
