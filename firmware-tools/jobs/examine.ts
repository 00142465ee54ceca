import { codeOf, RngateError } from "../../src/errors.js";
import { isEsp } from "../boards/chips.js";
import { BOARDS, type BoardType, boardByName, boardsWithChip } from "../boards/index.js";
import { identifyAvr } from "../flash/avr.js";
import { identifyEsp, leaveEspBootloader } from "../flash/esp.js";
import type { Chip } from "../flash/flasher.js";
import { identifyNrf, leaveNrfBootloader } from "../flash/nrf.js";
import type { RNodeInfo } from "../provisioning/info.js";
import type { Health } from "./shapes.js";
import type { Workbench } from "./workbench.js";

export interface Findings {
  readonly health: Health;
  /** Undefined unless RNode firmware answers. */
  readonly info: RNodeInfo | undefined;
  readonly chip: Chip | undefined;
  /** What it may be, the likeliest first. */
  readonly boards: readonly BoardType[];
}

export type RunningFindings = Findings & { readonly info: RNodeInfo };

export const NO_FIRMWARE_ANSWERS = new Set(["rnode_not_detected", "rnode_in_bootloader"]);

export function eepromOf({ eepromHex }: RNodeInfo): Buffer {
  return Buffer.from(eepromHex, "hex");
}

function healthOf({ eeprom, hashes }: RNodeInfo): Health {
  if (eeprom.state !== "provisioned") return `eeprom_${eeprom.state}`;
  if (hashes === undefined || hashes.state === "right") return "ready";
  return hashes.state === "unchecked" ? "wrong_firmware" : `hash_${hashes.state}`;
}

function narrowedTo(name: string | undefined, boards: readonly BoardType[]): readonly BoardType[] {
  const known = boards.filter((board) => board.name === name);
  return known.length > 0 ? known : boards;
}

/** Asks the firmware, which must be running. */
export async function examineRunning(bench: Workbench): Promise<RunningFindings> {
  const info = await bench.readInfo();
  const remembered =
    info.eeprom.state === "provisioned"
      ? bench.records.boardOf(eepromOf(info))
      : bench.records.unfinished()?.board;
  const boards = narrowedTo(remembered, info.boards.map(boardByName));
  return { health: healthOf(info), info, chip: boards[0]?.chip, boards };
}

async function chipInBootloader(bench: Workbench): Promise<Chip | undefined> {
  const request = await bench.bootloader();
  if (await identifyNrf(request)) return "nrf52840";
  const esp = await identifyEsp(request).catch((error: unknown) => {
    // One garbled answer is no reason to give up.
    if (codeOf(error) !== "flash_failed") throw error;
    return identifyEsp(request);
  });
  if (esp === undefined) return identifyAvrIfPossible(bench);
  if (esp.chip) return esp.chip;
  const message = `The board at ${bench.target.name} has an ${esp.chipName}, for which there is no RNode firmware.`;
  throw new RngateError("unsupported_chip", message);
}

async function identifyAvrIfPossible(bench: Workbench): Promise<Chip | undefined> {
  return identifyAvr(await bench.bootloader()).catch((error: unknown) => {
    if (codeOf(error) === "avrdude_missing") return undefined;
    throw error;
  });
}

/** Undefined if no RNode firmware answers. */
async function examineIfRunning(bench: Workbench): Promise<Findings | undefined> {
  try {
    return await examineRunning(bench);
  } catch (error) {
    if (bench.target.port && NO_FIRMWARE_ANSWERS.has(codeOf(error) ?? "")) return undefined;
    throw error;
  }
}

/** Finds out what is there. It writes nothing, but resets a board that is not an RNode. */
export async function examine(bench: Workbench): Promise<Findings> {
  bench.operator.step("identify");
  const running = await examineIfRunning(bench);
  if (running) return running;
  const chip = await chipInBootloader(bench);
  const possible = chip ? boardsWithChip(chip, bench.target.port?.usb?.id) : BOARDS;
  const boards = narrowedTo(bench.records.unfinished()?.board, possible);
  return { health: chip ? "no_firmware" : "silent", info: undefined, chip, boards };
}

/**
 * For a job that may write firmware. A board that was plugged in with BOOT held can be a working
 * RNode, whose model and EEPROM must be known before anything is written.
 */
export async function examineAwake(
  bench: Workbench,
  { mayAskForReset = false } = {},
): Promise<Findings> {
  const findings = await examine(bench);
  const { info, chip } = findings;
  if (info || !chip) return findings;
  // Identifying has restarted any other chip, unless only its button can.
  if (isEsp(chip) && mayAskForReset) await leaveEspBootloader(await bench.bootloader());
  const mayRun = chip !== "nrf52840" || (await leaveNrfBootloader(await bench.bootloader()));
  return (mayRun && (await examineIfRunning(bench))) || findings;
}
