import { createHash } from "node:crypto";
import { join } from "node:path";
import * as v from "valibot";
import { codeOf, RngateError } from "../../src/errors.js";
import { EEPROM_BYTES, parseEeprom } from "../../src/interfaces/rnode/eeprom.js";
import { layoutOf } from "../../src/storage/layout.js";
import type { RNodeInfo } from "../provisioning/info.js";
import { readBounded, readRecord, writeRecord } from "../stored-files.js";
import type { Workbench } from "./workbench.js";

const MAX_FILE_BYTES = 4096;

const Backup = v.object({
  eeprom: v.pipe(v.string(), v.regex(/^[0-9a-f]*$/i), v.length(2 * EEPROM_BYTES)),
});

/** Named by its content, so that one backup never replaces another. */
function pathFor(folder: string, { eeprom, eepromHex }: RNodeInfo): string {
  const isProvisioned = eeprom.state === "provisioned";
  const label = isProvisioned
    ? `${eeprom.model.toString(16)}-${eeprom.serialNumber}`
    : eeprom.state;
  const digest = createHash("sha256").update(eepromHex).digest("hex").slice(0, 12);
  return join(layoutOf(folder).rnodeBackups, `${label}-${digest}.json`);
}

/** Saves the EEPROM and reads the file back. Without that, no job changes a board. */
export function backUp(bench: Workbench, info: RNodeInfo): string {
  const path = pathFor(bench.folder, info);
  if (bench.backups.includes(path)) return path;
  bench.operator.step("backup");
  const { eepromHex, firmware, hashes } = info;
  const savedAt = new Date().toISOString();
  writeRecord(path, { eeprom: eepromHex, firmware, hashes, port: bench.target.name, savedAt });
  if (readRecord(path, Backup)?.eeprom !== eepromHex) {
    throw new RngateError("backup_failed", `${path} does not read back as it was written.`);
  }
  bench.backups.push(path);
  return path;
}

function readOurs(path: string): Buffer {
  try {
    return Buffer.from(readRecord(path, Backup)?.eeprom ?? "", "hex");
  } catch (error) {
    if (codeOf(error) !== "file_damaged") throw error;
    const message = `${path} is not an EEPROM backup. rngate keeps those in state/rnode-backups, and rnodeconf in ~/.config/rnodeconf/eeprom.`;
    throw new RngateError("eeprom_image_invalid", message);
  }
}

/** Takes one of ours, or the bare bytes that rnodeconf saves. */
export function readBackup(path: string): Buffer {
  const bytes = readBounded(path, MAX_FILE_BYTES);
  if (!bytes) throw new RngateError("no_such_file", `There is no file ${path}.`);
  const eeprom = bytes.length === EEPROM_BYTES ? bytes : readOurs(path);
  const state = parseEeprom(eeprom)?.state;
  if (state === "provisioned") return eeprom;
  const message = `${path} holds an EEPROM that is not provisioned (${state?.replace("_", " ")}), so it is not written. rngate rnode repair provisions a board anew.`;
  throw new RngateError("eeprom_image_invalid", message);
}
