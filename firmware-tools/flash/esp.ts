import {
  ESPError,
  type ESPLoader,
  UnexpectedChipIdError,
  UnexpectedChipMagicError,
} from "esptool-js";
import { codeOf, messageOf, RngateError } from "../../src/errors.js";
import { CHIPS } from "../boards/chips.js";
import { chipOf, type EspProtection, flashBytesOf, protectionOf } from "./esp-chip.js";
import { type EspLine, openEspLine, ROM_BAUD } from "./esp-line.js";
import { flashNeededBy, piecesOf, storePiece } from "./esp-pieces.js";
import { EspSession } from "./esp-session.js";
import { NoAnswer } from "./esp-transport.js";
import type { BootloaderRequest, EspChip, EspImage, FlashRequest } from "./flasher.js";

export interface EspIdentity {
  /** Undefined for a chip that no RNode firmware is built for. */
  readonly chip: EspChip | undefined;
  /** Such as "ESP32-C3". */
  readonly chipName: string;
  /** Known only for a chip that can be flashed. */
  readonly flashBytes: number | undefined;
  readonly mac: string | undefined;
  /** What keeps it from running other firmware than its maker's. */
  readonly protection: EspProtection | undefined;
}

export interface EspOptions {
  /** How long a person has to press a button. With 0, nobody is asked. */
  readonly buttonWaitMs?: number;
  /** How a person puts this very board into its loader. */
  readonly buttonAdvice?: string;
  /** Default: the request's serial port. */
  readonly openLine?: () => Promise<EspLine>;
}

const BUTTON_WAIT_MS = 60_000;
/** Each try starts with a reset, and carries on from what is already written. */
const BAUD_RATES = [921_600, 230_400, ROM_BAUD];
const MB = 2 ** 20;
const RUN_AGAIN = "run this again: it carries on where it stopped.";
const REFUSALS = ["wrong_chip", "chip_protected", "flash_too_small", "flash_unreadable"];
const UNKNOWN_CHIP: EspIdentity = {
  chip: undefined,
  chipName: "unknown Espressif chip",
  flashBytes: undefined,
  mac: undefined,
  protection: undefined,
};

function isUnknownChip(error: unknown): boolean {
  return error instanceof UnexpectedChipIdError || error instanceof UnexpectedChipMagicError;
}

function isRefusal(error: unknown): boolean {
  return REFUSALS.includes(codeOf(error) ?? "");
}

/** Whether another try could go better. */
function isGarbled(error: unknown): boolean {
  return (error instanceof ESPError && !isUnknownChip(error)) || error instanceof NoAnswer;
}

/** Closes the port whatever happens, and words the library's failures for people. */
async function withSession<Result>(
  request: BootloaderRequest,
  options: EspOptions,
  work: (session: EspSession) => Promise<Result>,
): Promise<Result> {
  const { port, signal } = request;
  const session = new EspSession(request, options.openLine ?? (() => openEspLine(port, signal)));
  try {
    return await work(session);
  } catch (cause) {
    // A refusal stands, even though restarting the board may have taken its port away.
    const isUnplugged = session.isUnplugged && !isRefusal(cause);
    await session.abandon();
    signal.throwIfAborted();
    if (isUnplugged) {
      const message = `The board at ${port.name} is gone. Plug it in again, and ${RUN_AGAIN}`;
      throw new RngateError("board_gone", message, { cause });
    }
    if (!isGarbled(cause)) throw cause;
    const problem = `Talking to the board at ${port.name} failed: ${messageOf(cause)}.`;
    const advice = `Try another cable or USB socket, and ${RUN_AGAIN}`;
    throw new RngateError("flash_failed", `${problem} ${advice}`, { cause });
  } finally {
    await session.close();
  }
}

/** Leaves the stub running on a chip that can be flashed. */
async function describe(session: EspSession, loader: ESPLoader): Promise<EspIdentity> {
  const chip = chipOf(loader);
  const protection = await protectionOf(loader);
  const mac = loader.secureDownloadMode ? undefined : await loader.chip.readMac(loader);
  const identity = { chip, chipName: loader.chip.CHIP_NAME, mac, protection };
  if (!chip || protection) return { ...identity, flashBytes: undefined };
  await session.startStub();
  return { ...identity, flashBytes: await flashBytesOf(loader) };
}

function refusal(code: string, problem: string): RngateError {
  return new RngateError(code, `${problem} Nothing was written.`);
}

function checkFit(identity: EspIdentity, image: EspImage): void {
  const { chip, chipName, flashBytes, protection } = identity;
  if (chip !== image.chip) {
    const problem = `This firmware is for an ${CHIPS[image.chip].label}`;
    throw refusal("wrong_chip", `${problem}, but the board has an ${chipName}.`);
  }
  if (protection) {
    const problem = `This ${chipName} has ${protection} switched on`;
    throw refusal(
      "chip_protected",
      `${problem}, so other firmware would leave it unable to start.`,
    );
  }
  if (flashBytes === undefined) {
    const advice = "Disconnect whatever is wired to the board's pins.";
    throw refusal("flash_unreadable", `The board's flash chip does not answer. ${advice}`);
  }
  const needed = flashNeededBy(image);
  if (flashBytes < needed) {
    const problem = `This firmware needs ${Math.ceil(needed / MB)} MB of flash`;
    const advice = "Check that it is for this board.";
    throw refusal("flash_too_small", `${problem}, but the board has ${flashBytes / MB}. ${advice}`);
  }
}

function notAnswering({ port }: BootloaderRequest): RngateError {
  const advice = "Check that it is an ESP32 board, and hold BOOT while you plug it in.";
  return new RngateError("no_bootloader", `No bootloader answers at ${port.name}. ${advice}`);
}

async function leave(
  session: EspSession,
  { port }: BootloaderRequest,
  waitMs: number,
): Promise<void> {
  if (await session.leave(waitMs)) return;
  const advice = "Press RST without BOOT, or unplug it and plug it in again.";
  const message = `The board at ${port.name} stays in its bootloader. ${advice}`;
  throw new RngateError("stuck_in_bootloader", message);
}

/**
 * Undefined if no ESP loader answers. By default nobody is asked to press a button. The board is
 * restarted, unless a person put it in its loader when asked: flashing would ask again.
 */
export function identifyEsp(
  request: BootloaderRequest,
  options: EspOptions = {},
): Promise<EspIdentity | undefined> {
  return withSession(request, options, async (session) => {
    try {
      const loader = await session.enter(options.buttonWaitMs ?? 0);
      if (!loader) return undefined;
      const identity = await describe(session, loader);
      if (!session.enteredByButton) await session.leave(0);
      return identity;
    } catch (error) {
      if (!isUnknownChip(error)) throw error;
      await session.abandon();
      return UNKNOWN_CHIP;
    }
  });
}

export async function flashEsp(
  request: FlashRequest<EspImage>,
  options: EspOptions = {},
): Promise<void> {
  const { buttonWaitMs = BUTTON_WAIT_MS } = options;
  const pieces = piecesOf(request.image);
  const total = pieces.reduce((sum, { bytes }) => sum + bytes.length, 0);
  let reported = 0;

  async function tryAt(session: EspSession, baud: number): Promise<void> {
    const loader = await session.enter(buttonWaitMs, options.buttonAdvice);
    if (!loader) throw notAnswering(request);
    checkFit(await describe(session, loader), request.image);
    await session.changeBaud(baud);
    request.progress(reported, total);
    let done = 0;
    for (const piece of pieces) {
      await storePiece(loader, piece);
      done += piece.bytes.length;
      reported = Math.max(reported, done);
      request.progress(reported, total);
    }
  }

  await withSession(request, options, async (session) => {
    for (const baud of BAUD_RATES) {
      try {
        await tryAt(session, baud);
        break;
      } catch (error) {
        if (isUnknownChip(error)) checkFit(UNKNOWN_CHIP, request.image);
        if (isRefusal(error)) await session.leave(0);
        if (!isGarbled(error) || session.isUnplugged || baud === ROM_BAUD) throw error;
      }
    }
    await leave(session, request, buttonWaitMs);
  });
}

/** Starts the firmware of a board that sits in its loader. False if no ESP loader answers. */
export function leaveEspBootloader(request: BootloaderRequest): Promise<boolean> {
  return withSession(request, {}, async (session) => {
    if (!(await session.enter(0))) return false;
    await leave(session, request, BUTTON_WAIT_MS);
    return true;
  });
}
