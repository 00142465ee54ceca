import { constants, createHash, type KeyObject, sign } from "node:crypto";
import {
  checksumOf,
  EEPROM_BYTES,
  ERASED,
  Offset,
  SET,
  WIFI_TEXT_BYTES,
  WifiOffset,
} from "../../src/interfaces/rnode/eeprom.js";
import { firmwareAccepts } from "../boards/index.js";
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
  /** How long a wipe takes. Default: as on a board, 11 s. */
  readonly wipeMs?: number;
  readonly eepromFaults?: Partial<EepromFaults>;
  /** The Ed25519 public key whose device signatures the firmware keeps. Default: none. */
  readonly deviceKey?: Buffer;
}

/** Misbehaviour of writes to the EEPROM. It can be switched on and off at any time. */
export interface EepromFaults {
  /** This many more writes arrive, and then one is lost. */
  loseWriteAfter: number | undefined;
  /** The board loses power for a moment after this many more writes. */
  cutPowerAfterWrites: number | undefined;
  /** A write that follows another sooner than this is lost. */
  minWriteGapMs: number;
  /** A byte that keeps its value. */
  stuckAddress: number | undefined;
}

const NO_EEPROM_FAULTS: EepromFaults = {
  loseWriteAfter: undefined,
  cutPowerAfterWrites: undefined,
  minWriteGapMs: 0,
  stuckAddress: undefined,
};
const HARDWARE_REVISION = 1;
const MADE_AT_SECONDS = Date.UTC(2025, 0, 1) / 1000;
const WIFI_SETTINGS_BYTES = 256;
/** Ten seconds of it are the LED's warning, before anything is erased. */
const WIPE_MS = 11_000;

function hashOfImage(name: string): Buffer {
  return createHash("sha256").update(name).digest();
}

/** What a board keeps without power. The firmware judges it once, at boot. */
export class Storage {
  readonly eeprom = Buffer.alloc(EEPROM_BYTES);
  readonly wifiSettings = Buffer.alloc(WIFI_SETTINGS_BYTES, ERASED);
  readonly actualFirmwareHash: Buffer;
  readonly expectedFirmwareHash = Buffer.alloc(32);
  readonly deviceSignature = Buffer.alloc(64, ERASED);
  readonly faults: EepromFaults;
  readonly wipeMs: number;
  readonly deviceKey: Buffer | undefined;
  /** The address of each byte that a host has written, in order. */
  readonly writes: number[] = [];
  /** Called after each of them, so that a test can pull the plug. */
  onWrite: (() => void) | undefined;
  readonly #board: Board;
  readonly #options: StorageOptions;

  constructor(board: Board, options: StorageOptions) {
    this.#board = board;
    this.#options = options;
    this.faults = { ...NO_EEPROM_FAULTS, ...options.eepromFaults };
    this.wipeMs = options.wipeMs ?? WIPE_MS;
    this.deviceKey = options.deviceKey;
    this.actualFirmwareHash = hashOfImage(`firmware for board ${board.boardCode}`);
    this.setEeprom(options.eeprom ?? "provisioned");
    this.setFirmwareHash(options.firmwareHash ?? "right");
    if (options.wifiPassword !== undefined) {
      const field = Buffer.alloc(WIFI_TEXT_BYTES + 1);
      field.write(options.wifiPassword, 0, WIFI_TEXT_BYTES);
      this.wifiSettings.set(field, WifiOffset.password);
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

  /** As after erasing the chip. */
  eraseAll(): void {
    const { eeprom, wifiSettings, expectedFirmwareHash, deviceSignature } = this;
    for (const part of [eeprom, wifiSettings, expectedFirmwareHash, deviceSignature]) {
      part.fill(ERASED);
    }
  }

  /** The line that the firmware prints at boot when it rejects the EEPROM. */
  eepromComplaint(boardCode = this.#board.boardCode): string | undefined {
    if (this.eeprom[Offset.lock] !== SET) {
      return "Device unprovisioned, no device configuration found in EEPROM";
    }
    const [product = 0, model = 0, revision = 0] = this.eeprom;
    if (!firmwareAccepts(boardCode, product, model) || revision === 0 || revision === ERASED) {
      return "Invalid EEPROM configuration";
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
    eeprom[Offset.lock] = SET;
  }
}
