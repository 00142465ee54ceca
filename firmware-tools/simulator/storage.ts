import { constants, createHash, type KeyObject, sign } from "node:crypto";
import type { Board } from "./boards.js";

export type EepromState = "provisioned" | "blank" | "halfWritten" | "badChecksum";
export type FirmwareHashState = "right" | "unset" | "wrong";

export interface StorageOptions {
  readonly eeprom?: EepromState;
  readonly firmwareHash?: FirmwareHashState;
  readonly serialNumber?: number;
  /** An RSA-1024 key that signs the EEPROM. Without one, the signature is zeros. */
  readonly signingKey?: KeyObject;
  readonly wifiPassword?: string;
}

const Offset = { serialNumber: 0x03, made: 0x07, checksum: 0x0b, signature: 0x1b, lock: 0x9b };
const EEPROM_BYTES = 200;
const ERASED = 0xff;
const LOCKED = 0x73;
const HARDWARE_REVISION = 1;
const MADE_AT_SECONDS = Date.UTC(2025, 0, 1) / 1000;
const WIFI_SETTINGS_BYTES = 256;
const WIFI_PASSWORD_OFFSET = 0x21;
const WIFI_PASSWORD_BYTES = 32;

function checksumOf(eeprom: Buffer): Buffer {
  return createHash("md5").update(eeprom.subarray(0, Offset.checksum)).digest();
}

function hashOfImage(name: string): Buffer {
  return createHash("sha256").update(name).digest();
}

/** What a board keeps without power. The firmware judges it once, at boot. */
export class Storage {
  readonly eeprom = Buffer.alloc(EEPROM_BYTES);
  readonly wifiSettings = Buffer.alloc(WIFI_SETTINGS_BYTES, ERASED);
  readonly actualFirmwareHash: Buffer;
  readonly expectedFirmwareHash = Buffer.alloc(32);
  readonly #board: Board;
  readonly #options: StorageOptions;

  constructor(board: Board, options: StorageOptions) {
    this.#board = board;
    this.#options = options;
    this.actualFirmwareHash = hashOfImage(`firmware for board ${board.boardCode}`);
    this.setEeprom(options.eeprom ?? "provisioned");
    this.setFirmwareHash(options.firmwareHash ?? "right");
    if (options.wifiPassword !== undefined) {
      const field = Buffer.alloc(WIFI_PASSWORD_BYTES + 1);
      field.write(options.wifiPassword, 0, WIFI_PASSWORD_BYTES);
      this.wifiSettings.set(field, WIFI_PASSWORD_OFFSET);
    }
  }

  setEeprom(state: EepromState): void {
    this.eeprom.fill(ERASED);
    if (state === "blank") return;
    this.#provision();
    if (state === "halfWritten") this.eeprom.fill(ERASED, Offset.checksum + 8);
    if (state === "badChecksum") this.eeprom.fill(0, Offset.checksum, Offset.checksum + 8);
  }

  setFirmwareHash(state: FirmwareHashState): void {
    if (state === "unset") this.expectedFirmwareHash.fill(ERASED);
    else if (state === "wrong") this.expectedFirmwareHash.set(hashOfImage("an older firmware"));
    else this.expectedFirmwareHash.set(this.actualFirmwareHash);
  }

  /** The line that the firmware prints at boot when it rejects the EEPROM. */
  eepromComplaint(): string | undefined {
    if (this.eeprom[Offset.lock] !== LOCKED) {
      return "Device unprovisioned, no device configuration found in EEPROM";
    }
    const stored = this.eeprom.subarray(Offset.checksum, Offset.signature);
    return stored.equals(checksumOf(this.eeprom)) ? undefined : "Invalid EEPROM checksum";
  }

  #provision(): void {
    const { eeprom } = this;
    const { serialNumber = 1, signingKey } = this.#options;
    eeprom.set([this.#board.product, this.#board.model, HARDWARE_REVISION]);
    eeprom.writeUInt32BE(serialNumber, Offset.serialNumber);
    eeprom.writeUInt32BE(MADE_AT_SECONDS, Offset.made);
    const checksum = checksumOf(eeprom);
    eeprom.set(checksum, Offset.checksum);
    eeprom.fill(0, Offset.signature, Offset.lock);
    if (signingKey) {
      const key = { key: signingKey, padding: constants.RSA_PKCS1_PSS_PADDING };
      eeprom.set(sign("sha256", checksum, key), Offset.signature);
    }
    eeprom[Offset.lock] = LOCKED;
  }
}
