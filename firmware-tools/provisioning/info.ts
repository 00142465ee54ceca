import { Command, Mcu, Platform } from "../../src/interfaces/rnode/commands.js";
import { type Eeprom, Offset, parseEeprom } from "../../src/interfaces/rnode/eeprom.js";
import { askByte } from "../../src/interfaces/rnode/questions.js";
import { boardsReporting } from "../boards/index.js";
import type { RNodeClient } from "./client.js";
import { judgeSignature, type KnownKey, type SignatureVerdict } from "./eeprom-image.js";
import { readEeprom } from "./eeprom-writer.js";
import { type FirmwareHashes, readHashes } from "./firmware-hash.js";
import { parseSettings, readWifiSector, type StoredSettings } from "./stored-settings.js";

/** Plain data, fit for JSON. It never holds the WiFi password. */
export interface RNodeInfo {
  readonly firmware: string;
  readonly platform: keyof typeof Platform | undefined;
  readonly mcu: keyof typeof Mcu | undefined;
  readonly boardCode: number | undefined;
  /** The names of the boards that it may be. */
  readonly boards: readonly string[];
  readonly eeprom: Eeprom;
  readonly eepromHex: string;
  /** In ISO 8601. */
  readonly madeAt: string | undefined;
  readonly signature: SignatureVerdict;
  readonly hashes: FirmwareHashes | undefined;
  readonly settings: StoredSettings;
}

/** Firmware too old to drive is still read, so that it can be updated. */
function askVersion(client: RNodeClient): Promise<string> {
  const read = (answer: Buffer): string | undefined =>
    answer.length === 2 ? `${answer[0]}.${String(answer[1]).padStart(2, "0")}` : undefined;
  return client.require({ command: Command.firmwareVersion, argument: [0], read });
}

function nameOf<Name extends string>(codes: Record<Name, number>, code?: number): Name | undefined {
  return (Object.keys(codes) as Name[]).find((name) => codes[name] === code);
}

export async function readInfo(client: RNodeClient, keys: readonly KnownKey[]): Promise<RNodeInfo> {
  const firmware = await askVersion(client);
  const platform = nameOf(Platform, await askByte(client, Command.platform));
  const mcu = await askByte(client, Command.mcu);
  const boardCode = await askByte(client, Command.board);
  const bytes = await readEeprom(client);
  const eeprom = parseEeprom(bytes) ?? { state: "blank" };
  const identity = eeprom.state === "provisioned" ? eeprom : undefined;
  const hasHashes = platform === "esp32" || platform === "nrf52";
  const wifi = platform === "esp32" ? await readWifiSector(client) : undefined;
  return {
    firmware,
    platform,
    mcu: nameOf(Mcu, mcu),
    boardCode,
    boards: boardsReporting({ mcu, boardCode, ...identity }).map(({ name }) => name),
    eeprom,
    eepromHex: bytes.toString("hex"),
    madeAt: identity && new Date(bytes.readUInt32BE(Offset.made) * 1000).toISOString(),
    signature: identity ? judgeSignature(bytes, keys) : "none",
    hashes: hasHashes ? await readHashes(client) : undefined,
    settings: parseSettings(bytes, wifi),
  };
}
