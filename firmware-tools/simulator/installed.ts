import type { Chip, EspChip } from "../flash/flasher.js";
import { ESP_LAYOUT, EspAddress, hasPartitionTable, readEspExecutable } from "./esp-format.js";
import type { FlashMemory } from "./flash-memory.js";
import { type ImageOptions, type ImageTarget, makeApplication, makeImage } from "./images.js";
import { type Build, findProgram, sha256 } from "./program.js";

export interface InstalledFirmware extends Build {
  /** What the firmware computes of itself. AVR firmware computes none. */
  readonly hash: Buffer | undefined;
}

/** The bootloader's settings begin with 1 for a valid application, and hold its size at 8. */
export const NrfAddress = { application: 0x26000, userData: 0xed000, settings: 0xff000 } as const;
const NRF_VALID_APPLICATION = 1;

/** What an nRF52 bootloader does last, and what makes the application count. */
export function markNrfApplication(flash: FlashMemory, length: number): void {
  const settings = Buffer.alloc(12);
  settings.writeUInt16LE(NRF_VALID_APPLICATION, 0);
  settings.writeUInt32LE(length, 8);
  flash.erase(NrfAddress.settings, 4096);
  flash.program(NrfAddress.settings, settings);
}

/** Puts firmware in erased flash, as a factory would. */
export function install(flash: FlashMemory, target: ImageTarget, options: ImageOptions): void {
  const image = makeImage(target, options);
  if (image.kind === "esp") {
    for (const { address, bytes } of image.parts) flash.program(address, bytes);
  } else if (image.kind === "nrf") {
    flash.program(NrfAddress.application, image.application);
    markNrfApplication(flash, image.application.length);
  } else {
    flash.program(0, makeApplication(target, options));
  }
}

/** Undefined unless the flash holds a whole synthetic firmware. */
export function installedIn(flash: FlashMemory, chip: Chip): InstalledFirmware | undefined {
  if (chip === "esp32" || chip === "esp32s3") return installedOnEsp(flash, chip);
  if (chip === "nrf52840") return installedOnNrf(flash);
  const build = findProgram(flash.read(0, flash.size));
  return build && { ...build, hash: undefined };
}

function installedOnEsp(flash: FlashMemory, chip: EspChip): InstalledFirmware | undefined {
  const bootloader = readEspExecutable(flash, chip, ESP_LAYOUT[chip].bootloader);
  if (!bootloader || !hasPartitionTable(flash)) return undefined;
  // The firmware aborts at start on a smaller chip than its bootloader's header names.
  if (2 ** (20 + (bootloader.readUInt8(3) >> 4)) > flash.size) return undefined;
  const application = readEspExecutable(flash, chip, EspAddress.application);
  const build = application && findProgram(application);
  return build && { ...build, hash: application.subarray(-32) };
}

function installedOnNrf(flash: FlashMemory): InstalledFirmware | undefined {
  const settings = flash.read(NrfAddress.settings, 12);
  const length = settings.readUInt32LE(8);
  if (settings.readUInt16LE(0) !== NRF_VALID_APPLICATION || length > flash.size) return undefined;
  const application = flash.read(NrfAddress.application, length);
  const build = findProgram(application);
  return build && { ...build, hash: sha256(application) };
}
