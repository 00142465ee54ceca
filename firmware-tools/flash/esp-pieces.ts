import { createHash } from "node:crypto";
import { promisify } from "node:util";
import { deflate } from "node:zlib";
import type { ESPLoader } from "esptool-js";
import { RngateError } from "../../src/errors.js";
import type { EspImage } from "./flasher.js";

/** Whole sectors that are written and verified on their own, so that a second run skips them. */
export interface Piece {
  readonly address: number;
  readonly bytes: Buffer;
}

const SECTOR_BYTES = 4096;
const PIECE_BYTES = 64 * 1024;
const MAX_FLASH_BYTES = 16 * 2 ** 20;
/** The "nvs" partition, where the firmware keeps its EEPROM. */
const EEPROM = { start: 0x9000, end: 0xe000 };
const BOOTLOADER_AT = { esp32: 0x1000, esp32s3: 0 };
const IMAGE_MAGIC = 0xe9;
/** A block takes 1.5 s at the lowest speed, and erasing and writing a piece up to 2.6 s. */
const BLOCK_WAIT_MS = 4500;
const WRITES_PER_PIECE = 2;

function hex(address: number): string {
  return `0x${address.toString(16)}`;
}

function badImage(problem: string): RngateError {
  return new RngateError("firmware_invalid", `This firmware ${problem}. Nothing was written.`);
}

/** Refuses parts that would erase the EEPROM or each other. */
export function piecesOf(image: EspImage): Piece[] {
  const pieces: Piece[] = [];
  let freeFrom = 0;
  for (const { name, address, bytes } of image.parts.toSorted((a, b) => a.address - b.address)) {
    const length = Math.ceil(bytes.length / SECTOR_BYTES) * SECTOR_BYTES;
    const place = `puts ${name} at ${hex(address)}`;
    if (length === 0) throw badImage(`has an empty ${name}`);
    if (address % SECTOR_BYTES !== 0) throw badImage(`${place}, which does not start a sector`);
    if (address < freeFrom) throw badImage(`${place}, over another part`);
    freeFrom = address + length;
    if (freeFrom > MAX_FLASH_BYTES) throw badImage(`${place}, where it ends past 16 MB`);
    if (address < EEPROM.end && freeFrom > EEPROM.start) {
      throw badImage(`${place}, over the board's EEPROM`);
    }
    const padded = Buffer.alloc(length, 0xff);
    bytes.copy(padded);
    for (let at = 0; at < length; at += PIECE_BYTES) {
      pieces.push({ address: address + at, bytes: padded.subarray(at, at + PIECE_BYTES) });
    }
  }
  if (pieces.length === 0) throw badImage("is empty");
  return pieces;
}

/** The firmware also refuses to start on less flash than its bootloader's header names. */
export function flashNeededBy(image: EspImage): number {
  const ends = image.parts.map(({ address, bytes }) => address + bytes.length);
  const header = image.parts.find(({ address }) => address === BOOTLOADER_AT[image.chip])?.bytes;
  const named = header?.[0] === IMAGE_MAGIC ? 2 ** (20 + ((header[3] ?? 0) >> 4)) : 0;
  return Math.max(named, ...ends);
}

async function isInFlash(loader: ESPLoader, { address, bytes }: Piece): Promise<boolean> {
  const wanted = createHash("md5").update(bytes).digest("hex");
  return (await loader.flashMd5sum(address, bytes.length)) === wanted;
}

async function write(loader: ESPLoader, { address, bytes }: Piece): Promise<void> {
  const packed = await promisify(deflate)(bytes);
  const size = loader.FLASH_WRITE_SIZE;
  const blocks = await loader.flashDeflBegin(bytes.length, packed.length, address);
  for (let index = 0; index < blocks; index++) {
    const block = packed.subarray(index * size, (index + 1) * size);
    await loader.flashDeflBlock(block, index, BLOCK_WAIT_MS);
  }
  await loader.flashDeflFinish(false, BLOCK_WAIT_MS);
}

/** When it returns, the board's own MD5 of that stretch is the piece's. The stub must be running. */
export async function storePiece(loader: ESPLoader, piece: Piece): Promise<void> {
  for (let writes = 0; !(await isInFlash(loader, piece)); writes++) {
    if (writes === WRITES_PER_PIECE) {
      const problem = `The board's flash does not keep what is written near ${hex(piece.address)}.`;
      const advice = "Try another cable or power supply. If that fails too, the flash is worn out.";
      throw new RngateError("flash_verify_failed", `${problem} ${advice}`);
    }
    await write(loader, piece);
  }
}
