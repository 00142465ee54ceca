import { curves } from "../../src/crypto/curves.js";
import {
  CONFIRM,
  Command,
  ErrorCode,
  HashKind,
  Platform,
} from "../../src/interfaces/rnode/commands.js";
import { EEPROM_BYTES, ERASED, Offset, SET } from "../../src/interfaces/rnode/eeprom.js";
import { isAvr } from "./boards.js";
import type { Hardware } from "./firmware.js";
import { storePreference } from "./preferences.js";
import type { SelfCheck } from "./queries.js";
import type { Radio } from "./radio.js";

export interface StorageCommandParts {
  readonly hardware: Hardware;
  readonly selfCheck: SelfCheck;
  readonly radio: Radio | undefined;
  /** The firmware reads nothing meanwhile. */
  busyFor(durationMs: number, then: () => void): void;
}

/** The LED flashes ten times, whether or not the settings were saved. */
const SAVE_BLINK_MS = 2000;

/** The commands that change what a board keeps without power. None of them is answered. */
export class StorageCommands {
  readonly #parts: StorageCommandParts;
  #lastWriteAtMs = -Infinity;

  constructor(parts: StorageCommandParts) {
    this.#parts = parts;
  }

  /** A board in TNC mode starts its radio by itself. */
  atBoot(): void {
    const { hardware, selfCheck, radio } = this.#parts;
    const { eeprom } = hardware.storage;
    if (!radio || !selfCheck.radioAllowed || eeprom[Offset.tncMode] !== SET) return;
    radio.set({ frequency: eeprom.readUInt32BE(Offset.frequency) });
    radio.set({ bandwidth: eeprom.readUInt32BE(Offset.bandwidth) });
    radio.set({ txPower: eeprom.readUInt8(Offset.txPower) });
    radio.set({ spreadingFactor: eeprom.readUInt8(Offset.spreadingFactor) });
    radio.set({ codingRate: eeprom.readUInt8(Offset.codingRate) });
    if (radio.configured) radio.switchOn();
  }

  /** Whether the command is one of these. */
  obey(code: number, argument: Buffer): boolean {
    const { hardware, busyFor } = this.#parts;
    switch (code) {
      case Command.writeEeprom:
        this.#write(argument.readUInt8(0), argument.readUInt8(1));
        return true;
      case Command.wipeEeprom:
        if (argument[0] === CONFIRM) busyFor(hardware.storage.wipeMs, () => this.#wipe());
        return true;
      case Command.setFirmwareHash:
        this.#setHash(argument);
        return true;
      case Command.deviceSignature:
        this.#setSignature(argument);
        return true;
      case Command.saveTncSettings:
        this.#saveTncSettings();
        busyFor(SAVE_BLINK_MS, () => {});
        return true;
      case Command.deleteTncSettings:
        hardware.storage.eeprom[Offset.tncMode] = 0;
        return true;
      default:
        return storePreference(hardware, code, argument);
    }
  }

  #write(address: number, value: number): void {
    const { storage, report, reboot } = this.#parts.hardware;
    const { eeprom, faults } = storage;
    if (eeprom[Offset.lock] === SET || address >= EEPROM_BYTES) {
      report([Command.error, [ErrorCode.eepromLocked]]);
      return;
    }
    if (this.#isLost(address)) return;
    eeprom[address] = value;
    storage.writes.push(address);
    if (faults.cutPowerAfterWrites !== undefined && --faults.cutPowerAfterWrites <= 0) {
      faults.cutPowerAfterWrites = undefined;
      reboot();
    }
    storage.onWrite?.();
  }

  #isLost(address: number): boolean {
    const { storage, channel } = this.#parts.hardware;
    const { faults } = storage;
    const nowMs = channel.environment.now();
    if (nowMs - this.#lastWriteAtMs < faults.minWriteGapMs) return true;
    this.#lastWriteAtMs = nowMs;
    if (faults.loseWriteAfter !== undefined && faults.loseWriteAfter-- === 0) {
      faults.loseWriteAfter = undefined;
      return true;
    }
    return address === faults.stuckAddress;
  }

  /** An nRF52840 formats its file system. An ESP32 keeps its firmware hash and WiFi password. */
  #wipe(): void {
    const { board, storage, reboot } = this.#parts.hardware;
    if (board.platform === Platform.nrf52) storage.eraseAll();
    else storage.eeprom.fill(ERASED);
    reboot();
  }

  #setHash(hash: Buffer): void {
    const { hardware, selfCheck } = this.#parts;
    if (isAvr(hardware.board)) return;
    hardware.storage.expectedFirmwareHash.set(hash);
    selfCheck.hashes.get(HashKind.expectedFirmware)?.set(hash);
    // Only a firmware that looked at its hash, and found it wrong, restarts.
    if (!selfCheck.complaint && !selfCheck.radioAllowed) hardware.reboot();
  }

  #setSignature(signature: Buffer): void {
    const { storage } = this.#parts.hardware;
    const { deviceHash } = this.#parts.selfCheck;
    if (!deviceHash || !storage.deviceKey) return;
    if (curves.verify(signature, deviceHash, storage.deviceKey)) {
      storage.deviceSignature.set(signature);
    }
  }

  #saveTncSettings(): void {
    const { hardware, radio } = this.#parts;
    if (!radio?.on) return;
    const { eeprom } = hardware.storage;
    const { frequency, bandwidth, txPower, spreadingFactor, codingRate } = radio.tuning;
    eeprom.set([spreadingFactor, codingRate, txPower], Offset.spreadingFactor);
    eeprom.writeUInt32BE(bandwidth, Offset.bandwidth);
    eeprom.writeUInt32BE(frequency, Offset.frequency);
    eeprom[Offset.tncMode] = SET;
  }
}
