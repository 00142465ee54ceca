import { RngateError } from "../../src/errors.js";
import { CHIPS } from "../boards/chips.js";
import { BOARDS, type BoardType } from "../boards/index.js";
import { AVR_CHIPS } from "../flash/avr.js";
import { readIntelHex } from "../flash/avr-hex.js";
import type { AvrChip, Chip, FirmwareImage } from "../flash/flasher.js";
import { invalidFirmware, isZip, MAX_FIRMWARE_BYTES, readZip } from "./archive.js";
import { espStem, readEspRelease } from "./esp-release.js";
import { readNrfRelease } from "./nrf-release.js";

export interface ReleaseFile {
  readonly image: FirmwareImage;
  readonly board: BoardType;
}

/** An image, and the name that it was released under as far as that shows. */
interface Contents {
  readonly image: FirmwareImage;
  readonly file: string | undefined;
}

const AVR_VECTORS = { atmega1284p: 35, atmega2560: 57 };

export function boardsOfFile(file: string | undefined): BoardType[] {
  return BOARDS.filter((board) => board.file === file || board.communityFile === file);
}

function isAvr(chip: Chip | undefined): chip is AvrChip {
  return chip !== undefined && Object.hasOwn(AVR_CHIPS, chip);
}

function boardNeeded(): RngateError {
  const message =
    "Nothing in this firmware says which board it is for. Name the board: --board NAME.";
  return new RngateError("firmware_board_needed", message);
}

/** A hex file names no chip, but it begins with a jump for each of the chip's interrupts. */
function avrChipOf(program: Buffer): AvrChip | undefined {
  const isJump = (vector: number): boolean => {
    if (program.length < 4 * (vector + 1)) return false;
    const [first, second] = [
      program.readUInt16LE(4 * vector),
      program.readUInt16LE(4 * vector + 2),
    ];
    // JMP, or RJMP and NOP.
    return (first & 0xfe0e) === 0x940c || (first >> 12 === 0xc && second === 0);
  };
  let jumps = 0;
  while (jumps < AVR_VECTORS.atmega2560 && isJump(jumps)) jumps++;
  if (jumps === AVR_VECTORS.atmega2560) return "atmega2560";
  return jumps === AVR_VECTORS.atmega1284p ? "atmega1284p" : undefined;
}

function readHex(hex: Buffer, name: string | undefined, board: BoardType | undefined): Contents {
  if (!hex.toString("utf8", 0, 64).trimStart().startsWith(":")) {
    throw invalidFirmware("it is neither a zip nor a hex file");
  }
  // A browser adds " (1)" to the name of a second download.
  const file = name?.toLowerCase().replace(/ ?\(\d+\)(?=\.hex$)/, "");
  const claimed = [boardsOfFile(file)[0]?.chip, board?.chip].find(isAvr);
  const chip = avrChipOf(readIntelHex(hex, AVR_CHIPS.atmega2560.roomBytes)) ?? claimed;
  if (!chip) throw board ? wrongChip("AVR chip", board) : boardNeeded();
  readIntelHex(hex, AVR_CHIPS[chip].roomBytes);
  const image = { kind: "avr", chip, hex, firmwareHash: undefined } as const;
  return { image, file: BOARDS.find((each) => each.chip === chip)?.file };
}

async function readArchive(bytes: Buffer): Promise<Contents> {
  const files = await readZip(bytes);
  const manifest = files.get("manifest.json");
  if (manifest) {
    const { image, stem } = readNrfRelease(files, manifest);
    return { image, file: `${stem}.zip` };
  }
  const stem = espStem(files);
  if (stem) return { image: readEspRelease(files, stem), file: `${stem}.zip` };
  throw invalidFirmware("the zip holds no RNode firmware. It may be the source code");
}

function wrongChip(found: string, board: BoardType): RngateError {
  const message = `This firmware is for an ${found}, and the ${board.label} has an ${CHIPS[board.chip].label}.`;
  return new RngateError("firmware_wrong_chip", message);
}

/** Checks all that can be checked without a board. Left to itself, it tells which board is meant. */
export async function readReleaseFile(
  bytes: Buffer,
  wanted: { readonly board?: BoardType | undefined; readonly name?: string | undefined } = {},
): Promise<ReleaseFile> {
  if (bytes.length > MAX_FIRMWARE_BYTES) {
    const message = `This file has ${bytes.length} bytes, and firmware has at most ${MAX_FIRMWARE_BYTES}.`;
    throw new RngateError("too_large", message);
  }
  const { image, file } = isZip(bytes)
    ? await readArchive(bytes)
    : readHex(bytes, wanted.name, wanted.board);
  const named = boardsOfFile(file);
  const board = wanted.board ?? named[0];
  if (!board) throw boardNeeded();
  if (image.chip !== board.chip) throw wrongChip(CHIPS[image.chip].label, board);
  if (named[0] && !named.includes(board)) {
    const message = `This firmware is for the ${named[0].label}, not the ${board.label}.`;
    throw new RngateError("firmware_wrong_board", message);
  }
  return { image, board };
}
