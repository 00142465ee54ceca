import { createHash } from "node:crypto";

export type Eeprom =
  | { readonly state: "blank" | "half_written" | "bad_checksum" }
  | {
      readonly state: "provisioned";
      readonly product: number;
      readonly model: number;
      readonly revision: number;
      readonly serialNumber: number;
    };

/** Where things are in the answer to `Command.readEeprom`. */
export const Offset = {
  product: 0x00,
  model: 0x01,
  revision: 0x02,
  serialNumber: 0x03,
  made: 0x07,
  checksum: 0x0b,
  signature: 0x1b,
  lock: 0x9b,
  spreadingFactor: 0x9c,
  codingRate: 0x9d,
  txPower: 0x9e,
  bandwidth: 0x9f,
  frequency: 0xa3,
  tncMode: 0xa7,
  bluetooth: 0xb0,
  displayBrightness: 0xb2,
  displayAddress: 0xb3,
  displayTimeout: 0xb4,
  ledSet: 0xb5,
  ledBrightness: 0xb6,
  displayTimeoutSet: 0xb7,
  displayRotation: 0xb8,
  ignoreInterference: 0xb9,
  wifiMode: 0xba,
  wifiChannel: 0xbb,
} as const;

/** And in the answer to `Command.readWifiSettings`. */
export const WifiOffset = { ssid: 0x00, password: 0x21, address: 0x42, netmask: 0x46 } as const;
export const WIFI_TEXT_BYTES = 32;

export const EEPROM_BYTES = 200;
export const ERASED = 0xff;
/** The value of the lock, and of every other flag that is set. */
export const SET = 0x73;

export function checksumOf(eeprom: Buffer): Buffer {
  return createHash("md5").update(eeprom.subarray(0, Offset.checksum)).digest();
}

/** Reads the answer to `Command.readEeprom`. Undefined if it is too short to be one. */
export function parseEeprom(bytes: Buffer): Eeprom | undefined {
  if (bytes.length <= Offset.lock) return undefined;
  if (bytes[Offset.lock] !== SET) {
    // A wipe leaves 0xff; memory that was never written may hold zeros instead.
    const identity = bytes.subarray(0, Offset.lock);
    const isBlank = identity.every((byte) => byte === ERASED || byte === 0x00);
    return { state: isBlank ? "blank" : "half_written" };
  }
  if (!checksumOf(bytes).equals(bytes.subarray(Offset.checksum, Offset.signature))) {
    return { state: "bad_checksum" };
  }
  return {
    state: "provisioned",
    product: bytes.readUInt8(Offset.product),
    model: bytes.readUInt8(Offset.model),
    revision: bytes.readUInt8(Offset.revision),
    serialNumber: bytes.readUInt32BE(Offset.serialNumber),
  };
}

/** Where in its memory a driver keeps the EEPROM that it last read, in hex. */
export const EEPROM_MEMORY = "eeprom";
