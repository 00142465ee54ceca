// What jobs take and give. The command's JSON and the API share these, so they only ever grow.
import * as v from "valibot";
import type { Band } from "../boards/index.js";
import type { SettingsChange } from "../provisioning/settings-schema.js";
import type { BoardIdentity } from "./board-records.js";

export const STEPS = [
  "identify",
  "firmware",
  "backup",
  "flash",
  "start",
  "wipe",
  "provision",
  "hash",
  "prove",
  "settings",
] as const;
export type StepName = (typeof STEPS)[number];

export const HEALTHS = [
  "ready",
  "silent",
  "no_firmware",
  "wrong_firmware",
  "eeprom_blank",
  "eeprom_half_written",
  "eeprom_bad_checksum",
  "hash_unset",
  "hash_wrong",
] as const;
export type Health = (typeof HEALTHS)[number];

export const Signature = v.picklist(["ours", "trusted", "vendor", "unknown", "none"]);

const maybeText = v.optional(v.string());
const maybeNumber = v.optional(v.number());

const Tuning = v.object({
  frequencyHz: v.number(),
  bandwidthHz: v.number(),
  txPowerDbm: v.number(),
  spreadingFactor: v.number(),
  codingRate: v.number(),
});

const Settings = v.object({
  mode: v.picklist(["host", "tnc"]),
  tnc: v.optional(Tuning),
  bluetooth: v.picklist(["on", "off"]),
  wifiMode: v.picklist(["off", "station", "ap"]),
  wifiChannel: v.number(),
  wifiSsid: maybeText,
  hasWifiPassword: v.optional(v.boolean()),
  wifiAddress: maybeText,
  wifiNetmask: maybeText,
  displayBrightness: v.number(),
  displayTimeoutSeconds: maybeNumber,
  displayRotation: maybeNumber,
  displayAddress: maybeNumber,
  ledBrightness: maybeNumber,
  interferenceAvoidance: v.boolean(),
});

export const BoardReport = v.object({
  health: v.picklist(HEALTHS),
  chip: maybeText,
  boards: v.pipe(v.array(v.string()), v.description("What it may be, the likeliest first.")),
  firmware: maybeText,
  identity: v.optional(
    v.object({
      description: v.string(),
      product: v.number(),
      model: v.number(),
      revision: v.number(),
      serialNumber: v.number(),
      madeAt: maybeText,
    }),
  ),
  signature: v.optional(Signature),
  hashes: v.optional(v.object({ expected: v.string(), actual: v.string() })),
  eepromHex: maybeText,
  settings: v.optional(Settings),
});
export type BoardReport = v.InferOutput<typeof BoardReport>;

export const JobResult = v.object({
  message: v.string(),
  board: v.pipe(v.optional(BoardReport), v.description("As it is afterwards.")),
  backups: v.pipe(v.array(v.string()), v.description("The files that hold its earlier EEPROM.")),
});
export type JobResult = v.InferOutput<typeof JobResult>;

/** What the operator said. A job asks for what it needs beyond that. */
export interface Wishes {
  readonly board?: string | undefined;
  readonly band?: Band | undefined;
  readonly identity?: BoardIdentity | undefined;
  readonly version?: string | undefined;
  readonly source?: string | undefined;
  /** Firmware to import first, or the backup to restore. */
  readonly file?: string | undefined;
  /** Replaces an identity, and lets firmware be written that is not for the model. */
  readonly force?: boolean | undefined;
  readonly settings?: SettingsChange | undefined;
}
