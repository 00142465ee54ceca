import { createHash } from "node:crypto";
import { RngateError } from "../../src/errors.js";
import { CHIPS, espLayout, type FlashRegion } from "../boards/chips.js";
import type { EspChip, EspImage, EspPart } from "../flash/flasher.js";
import { type Files, invalidFirmware } from "./archive.js";

const HEADER_BYTES = 24;
const DIGEST_BYTES = 32;
const IMAGE_MAGIC = 0xe9;
const PARTITION_MAGIC = Buffer.of(0xaa, 0x50);
const CHIP_ID_OFFSET = 12;
const CHIP_IDS = new Map<number, EspChip>([
  [0, "esp32"],
  [9, "esp32s3"],
]);

/** The name that the parts of an ESP release share. Undefined for any other zip. */
export function espStem(files: Files): string | undefined {
  const stems = [...files.keys()].flatMap((name) => {
    return /^(.+)\.(?:bootloader|partitions|boot_app0)$/.exec(name)?.[1] ?? [];
  });
  if (new Set(stems).size > 1) throw invalidFirmware("the zip holds more than one firmware");
  return stems[0];
}

function chipOf(name: string, bytes: Buffer): EspChip {
  if (bytes.length < HEADER_BYTES + DIGEST_BYTES || bytes[0] !== IMAGE_MAGIC) {
    throw invalidFirmware(`its ${name} is not a program for an ESP chip`);
  }
  const id = bytes.readUInt16LE(CHIP_ID_OFFSET);
  const chip = CHIP_IDS.get(id);
  if (chip) return chip;
  const message = `This firmware is for an ESP chip that no RNode has (chip id ${id}).`;
  throw new RngateError("firmware_wrong_chip", message);
}

function required(files: Files, name: string): Buffer {
  const bytes = files.get(name);
  if (!bytes?.length) throw invalidFirmware(`the zip lacks ${name}`);
  return bytes;
}

function partFor(files: Files, stem: string, region: FlashRegion): EspPart {
  const { name, suffix, address, maxBytes } = region;
  const bytes = required(files, name === "console" ? suffix : `${stem}${suffix}`);
  if (bytes.length <= maxBytes) return { name, address, bytes };
  throw invalidFirmware(`its ${name} has ${bytes.length} bytes, and there is room for ${maxBytes}`);
}

export function readEspRelease(files: Files, stem: string): EspImage {
  const application = required(files, `${stem}.bin`);
  const chip = chipOf("application", application);
  const bootloaderChip = chipOf("bootloader", required(files, `${stem}.bootloader`));
  if (bootloaderChip !== chip) {
    const [first, second] = [CHIPS[bootloaderChip].label, CHIPS[chip].label];
    throw invalidFirmware(
      `its bootloader is for an ${first}, and its application for an ${second}`,
    );
  }
  const firmwareHash = application.subarray(-DIGEST_BYTES);
  const digest = createHash("sha256").update(application.subarray(0, -DIGEST_BYTES)).digest();
  if (!digest.equals(firmwareHash)) {
    throw invalidFirmware(
      "its application is cut short or damaged: it does not end in its own hash",
    );
  }
  if (!required(files, `${stem}.partitions`).subarray(0, 2).equals(PARTITION_MAGIC)) {
    throw invalidFirmware("its partition table is not one");
  }
  const parts = espLayout(chip).map((region) => partFor(files, stem, region));
  return { kind: "esp", chip, parts, firmwareHash };
}
