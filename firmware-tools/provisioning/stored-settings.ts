import { Command, WIFI_MODES } from "../../src/interfaces/rnode/commands.js";
import {
  ERASED,
  Offset,
  SET,
  WIFI_TEXT_BYTES,
  WifiOffset,
} from "../../src/interfaces/rnode/eeprom.js";
import type { RNodeClient } from "./client.js";
import type { TncTuning } from "./settings-schema.js";

/** Under the names of a change. What is undefined is at the firmware's default, or unknown. */
export interface StoredSettings {
  readonly mode: "host" | "tnc";
  readonly tnc: TncTuning | undefined;
  readonly bluetooth: "on" | "off";
  readonly wifiMode: (typeof WIFI_MODES)[number];
  readonly wifiChannel: number;
  readonly wifiSsid: string | undefined;
  readonly hasWifiPassword: boolean | undefined;
  readonly wifiAddress: string | undefined;
  readonly wifiNetmask: string | undefined;
  readonly displayBrightness: number;
  readonly displayTimeoutSeconds: number | undefined;
  readonly displayRotation: number | undefined;
  readonly displayAddress: number | undefined;
  readonly ledBrightness: number | undefined;
  readonly interferenceAvoidance: boolean;
}

const WIFI_SECTOR_BYTES = 256;

/** It holds the password: pass it to the functions here, and nowhere else. */
export function readWifiSector(client: RNodeClient): Promise<Buffer | undefined> {
  const read = (answer: Buffer): Buffer | undefined =>
    answer.length === WIFI_SECTOR_BYTES ? Buffer.from(answer) : undefined;
  // Firmware without WiFi never answers, so the wait is short.
  const waitsMs = [750, 750];
  return client.ask({ command: Command.readWifiSettings, argument: [0], read, waitsMs });
}

export function wifiTextAt(sector: Buffer, offset: number): string {
  const field = sector.subarray(offset, offset + WIFI_TEXT_BYTES);
  const end = field.findIndex((byte) => byte === 0 || byte === ERASED);
  return field.toString("utf8", 0, end < 0 ? field.length : end);
}

function addressAt(sector: Buffer, offset: number): string | undefined {
  const address = sector.subarray(offset, offset + 4).join(".");
  return address === "0.0.0.0" || address === "255.255.255.255" ? undefined : address;
}

function tuningIn(eeprom: Buffer): TncTuning {
  return {
    frequencyHz: eeprom.readUInt32BE(Offset.frequency),
    bandwidthHz: eeprom.readUInt32BE(Offset.bandwidth),
    txPowerDbm: eeprom.readInt8(Offset.txPower),
    spreadingFactor: eeprom.readUInt8(Offset.spreadingFactor),
    codingRate: eeprom.readUInt8(Offset.codingRate),
  };
}

export function parseSettings(eeprom: Buffer, wifi: Buffer | undefined): StoredSettings {
  const byte = (name: keyof typeof Offset): number => eeprom.readUInt8(Offset[name]);
  const isTnc = byte("tncMode") === SET;
  const channel = byte("wifiChannel");
  return {
    mode: isTnc ? "tnc" : "host",
    tnc: isTnc ? tuningIn(eeprom) : undefined,
    bluetooth: byte("bluetooth") === SET ? "on" : "off",
    wifiMode: WIFI_MODES[byte("wifiMode")] ?? "off",
    wifiChannel: channel >= 1 && channel <= 14 ? channel : 1,
    wifiSsid: wifi && wifiTextAt(wifi, WifiOffset.ssid),
    hasWifiPassword: wifi && wifiTextAt(wifi, WifiOffset.password) !== "",
    wifiAddress: wifi && (addressAt(wifi, WifiOffset.address) ?? "dhcp"),
    wifiNetmask: wifi && addressAt(wifi, WifiOffset.netmask),
    displayBrightness: byte("displayBrightness"),
    displayTimeoutSeconds: byte("displayTimeoutSet") === SET ? byte("displayTimeout") : undefined,
    displayRotation: byte("displayRotation") <= 3 ? byte("displayRotation") : undefined,
    displayAddress: byte("displayAddress") === ERASED ? undefined : byte("displayAddress"),
    ledBrightness: byte("ledSet") === SET ? byte("ledBrightness") : undefined,
    // So it is off on a board that was never told.
    interferenceAvoidance: byte("ignoreInterference") === 0,
  };
}
