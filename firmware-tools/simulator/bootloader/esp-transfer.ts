import { constants, inflateSync } from "node:zlib";
import { EspAddress } from "../esp-format.js";
import type { BootloaderHardware } from "./bootloader.js";

export const SECTOR_BYTES = 4096;

export function eraseSectors(hardware: BootloaderHardware, address: number, length: number): void {
  hardware.flash.erase(address, length);
  const start = address % hardware.flash.size;
  if (start < EspAddress.bootApp0 && start + length > EspAddress.nvs) hardware.loseEeprom();
}

/** One stretch of flash being written, from its "begin" command to its last block. */
export class EspTransfer {
  readonly #hardware: BootloaderHardware;
  readonly #address: number;
  readonly #length: number;
  readonly #isCompressed: boolean;
  readonly #blocks: Buffer[] = [];
  #written = 0;
  #erasedTo: number;

  constructor(hardware: BootloaderHardware, address: number, length: number, compressed: boolean) {
    this.#hardware = hardware;
    this.#address = address;
    this.#length = length;
    this.#isCompressed = compressed;
    this.#erasedTo = address - (address % SECTOR_BYTES);
  }

  /** The ROM erases everything first. The stub erases just ahead of what it writes. */
  eraseFirst(length: number): void {
    for (; this.#erasedTo < this.#address + length; this.#erasedTo += SECTOR_BYTES) {
      eraseSectors(this.#hardware, this.#erasedTo, SECTOR_BYTES);
    }
  }

  /** False if it cannot be inflated. Sequence numbers are ignored, so a repeat does damage. */
  take(block: Buffer): boolean {
    const plain = this.#isCompressed ? this.#inflate(block) : block;
    if (!plain) return false;
    const bytes = plain.subarray(0, this.#length - this.#written);
    if (bytes.length > 0) this.eraseFirst(this.#written + bytes.length);
    this.#hardware.program(this.#address + this.#written, bytes);
    this.#written += bytes.length;
    return true;
  }

  /** Node can only stream asynchronously, so all is inflated again for each block. */
  #inflate(block: Buffer): Buffer | undefined {
    this.#blocks.push(block);
    const options = { finishFlush: constants.Z_SYNC_FLUSH, maxOutputLength: this.#length + 1 };
    try {
      return inflateSync(Buffer.concat(this.#blocks), options).subarray(this.#written);
    } catch {
      return undefined;
    }
  }
}
