// Shared by the command and the panel, so it imports no code.
import type { BoardReport, Health, StepName } from "./shapes.js";

export const STEP_TITLES: Readonly<Record<StepName, string>> = {
  identify: "Identify the board",
  firmware: "Get and check the firmware",
  backup: "Back up the EEPROM",
  flash: "Write and verify the firmware",
  start: "Start the firmware",
  wipe: "Wipe the EEPROM",
  provision: "Write the board's identity",
  hash: "Set the firmware hash",
  prove: "Check that the radio starts",
  settings: "Store the settings",
};

export interface HealthWording {
  readonly text: string;
  /** The job that mends it. */
  readonly remedy?: "install" | "repair";
}

export const HEALTH_WORDING: Readonly<Record<Health, HealthWording>> = {
  ready: { text: "It is provisioned, and accepts its firmware." },
  silent: {
    text: "Neither RNode firmware nor a bootloader answers. If it is a LoRa board, it may need a button pressed.",
    remedy: "install",
  },
  no_firmware: { text: "Its bootloader answers, but no RNode firmware.", remedy: "install" },
  wrong_firmware: {
    text: "Its firmware finds no LoRa chip or rejects its model, so it may be for another board.",
    remedy: "repair",
  },
  eeprom_blank: { text: "It has firmware, but is not provisioned.", remedy: "repair" },
  eeprom_half_written: { text: "Its EEPROM is half written.", remedy: "repair" },
  eeprom_bad_checksum: { text: "Its EEPROM is locked with a bad checksum.", remedy: "repair" },
  hash_unset: { text: "Its firmware hash is not set, so the radio stays off.", remedy: "repair" },
  hash_wrong: {
    text: "It expects another firmware than it runs, so the radio stays off.",
    remedy: "repair",
  },
};

export const SIGNATURE_WORDING: Readonly<Record<NonNullable<BoardReport["signature"]>, string>> = {
  ours: "Signed by this gateway",
  trusted: "Signed by a key that you trust",
  vendor: "Signed by its vendor",
  unknown: "Signed by an unknown key, which does not affect the radio",
  none: "Not signed",
};

export const BAND_WORDING = {
  low: "Low band (433 MHz)",
  high: "High band (868, 915 and 923 MHz)",
} as const;
