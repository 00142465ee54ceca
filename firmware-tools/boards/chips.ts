import { Mcu, Platform } from "../../src/interfaces/rnode/commands.js";
import type { Chip, EspChip } from "../flash/flasher.js";

export interface ChipFacts {
  readonly label: string;
  /** As the firmware reports them. It does not tell an ESP32-S3 from an ESP32. */
  readonly platform: number;
  readonly mcu: number;
  /** Unless the board has more. */
  readonly flashBytes: number;
}

const KIB = 1024;
const esp = { platform: Platform.esp32, mcu: Mcu.esp32, flashBytes: 4096 * KIB };
const avr = { platform: Platform.avr };

export const CHIPS: Readonly<Record<Chip, ChipFacts>> = {
  esp32: { ...esp, label: "ESP32" },
  esp32s3: { ...esp, label: "ESP32-S3" },
  nrf52840: { label: "nRF52840", platform: Platform.nrf52, mcu: Mcu.nrf52, flashBytes: 1024 * KIB },
  atmega1284p: { ...avr, label: "ATmega1284P", mcu: Mcu.atmega1284p, flashBytes: 128 * KIB },
  atmega2560: { ...avr, label: "ATmega2560", mcu: Mcu.atmega2560, flashBytes: 256 * KIB },
};

export function isEsp(chip: Chip): chip is EspChip {
  return chip === "esp32" || chip === "esp32s3";
}

export interface FlashRegion {
  readonly name: "bootloader" | "partitions" | "boot_app0" | "application" | "console";
  /** How the name of its file in a release ends. */
  readonly suffix: string;
  readonly address: number;
  readonly maxBytes: number;
}

/** The gaps hold the EEPROM (from 0x9000) and crash dumps (from 0x3F0000), and are never written. */
export function espLayout(chip: EspChip): readonly FlashRegion[] {
  const start = chip === "esp32" ? 0x1000 : 0;
  return [
    { name: "bootloader", suffix: ".bootloader", address: start, maxBytes: 0x8000 - start },
    { name: "partitions", suffix: ".partitions", address: 0x8000, maxBytes: 0x1000 },
    { name: "boot_app0", suffix: ".boot_app0", address: 0xe000, maxBytes: 0x2000 },
    { name: "application", suffix: ".bin", address: 0x1_0000, maxBytes: 0x20_0000 },
    { name: "console", suffix: "console_image.bin", address: 0x21_0000, maxBytes: 0x1e_0000 },
  ];
}
