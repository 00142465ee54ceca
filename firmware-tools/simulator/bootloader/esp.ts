import { createHash } from "node:crypto";
import { Deframer } from "../../../src/wire/deframer.js";
import { encodeFrame, KISS as SLIP } from "../../../src/wire/framing.js";
import type { EspChip } from "../../flash/flasher.js";
import { ESP_LAYOUT, espChecksum } from "../esp-format.js";
import type { Bootloader, BootloaderHardware, BootloaderKind } from "./bootloader.js";
import { EspRegisters } from "./esp-registers.js";
import { EspTransfer, eraseSectors, SECTOR_BYTES } from "./esp-transfer.js";

const Op = {
  flashBegin: 0x02,
  flashData: 0x03,
  flashEnd: 0x04,
  memoryBegin: 0x05,
  memoryEnd: 0x06,
  memoryData: 0x07,
  sync: 0x08,
  writeRegister: 0x09,
  readRegister: 0x0a,
  setFlashParameters: 0x0b,
  attachFlash: 0x0d,
  changeBaud: 0x0f,
  deflatedBegin: 0x10,
  deflatedData: 0x11,
  deflatedEnd: 0x12,
  md5: 0x13,
  securityInfo: 0x14,
  eraseAll: 0xd0,
  eraseRegion: 0xd1,
} as const;

/** The ROM's code for each failure, and the stub's. */
const FAILURES = {
  unknown: [0x05, 0xff],
  badLength: [0x05, 0xc0],
  badChecksum: [0x07, 0xc1],
  flash: [0x08, 0xc4],
  notBegun: [0x06, 0xc6],
  inflate: [0x0b, 0xc7],
} as const;

type Failure = keyof typeof FAILURES;
type Answer = Failure | { readonly value?: number; readonly data?: Buffer; after?(): void };

const HEADER_BYTES = 8;
const BLOCK_HEADER_BYTES = 16;
const MAX_FRAME_BYTES = 0x4000 + 64;
const SYNC_ANSWERS = 8;
const SYNC_VALUE = 0x20120707;
const SYNC_START = Buffer.from("c0000824000000000007071220", "hex");
const NOISE = Buffer.from("f8c00108db00c07e80c001", "hex");
const SECURITY_FLAGS = { secureBoot: 1, encryption: 0, secureDownload: 4 };
const LOCKED_OUT: readonly number[] = [Op.readRegister, Op.writeRegister, Op.memoryBegin, Op.md5];
const DONE: Answer = {};

/** The ROM's download mode, which turns into the flashing stub once a program is run from RAM. */
class EspLoader implements Bootloader {
  readonly #chip: EspChip;
  readonly #hardware: BootloaderHardware;
  readonly #registers: EspRegisters;
  readonly #deframer: Deframer;
  #baud: number | undefined;
  #isSynced = false;
  #isStub = false;
  #ramBytesDue: number | undefined;
  #transfer: EspTransfer | undefined;

  constructor(chip: EspChip, hardware: BootloaderHardware) {
    this.#chip = chip;
    this.#hardware = hardware;
    this.#registers = new EspRegisters(chip, hardware);
    this.#deframer = new Deframer(SLIP, {
      maxLength: MAX_FRAME_BYTES,
      onFrame: (frame) => this.#receive(Buffer.from(frame)),
      onFault: () => {},
    });
    hardware.send(Buffer.from("rst:0x1 (POWERON),boot:0x3 (DOWNLOAD)\r\nwaiting for download\r\n"));
  }

  write(bytes: Buffer): void {
    const baud = this.#hardware.hostBaud();
    const isGarbled =
      baud !== undefined &&
      (baud !== (this.#baud ?? baud) || baud > this.#hardware.faults.espFastestBaud);
    if (!isGarbled) this.#deframer.push(bytes);
  }

  /** A pty has no RTS, so closing it stands for the pulse with which a tool ends. */
  hostClosed(): void {
    if (this.#isSynced && !this.#hardware.faults.needsButton) this.#hardware.reset();
  }

  #receive(frame: Buffer): void {
    if (frame.length < HEADER_BYTES || frame[0] !== 0) return;
    const op = frame.readUInt8(1);
    if (!this.#isSynced && op !== Op.sync) return;
    if (!this.#hardware.survivesCommand()) return;
    const data = frame.subarray(HEADER_BYTES);
    if (frame.readUInt16LE(2) !== data.length) this.#answer(op, "badLength");
    else if (op === Op.sync) this.#sync();
    else if (op === Op.flashData || op === Op.deflatedData) this.#flashBlock(op, frame);
    else if (op === Op.memoryData) this.#answer(op, this.#ramBlock(frame));
    else this.#answer(op, this.#obey(op, data));
  }

  #answer(op: number, answer: Answer): void {
    const { value = 0, data = Buffer.alloc(0), after } = typeof answer === "string" ? {} : answer;
    const status = Buffer.alloc(this.#isStub ? 2 : 4);
    if (typeof answer === "string") status.set([1, FAILURES[answer][this.#isStub ? 1 : 0]]);
    const header = Buffer.from([1, op, data.length + status.length, 0, 0, 0, 0, 0]);
    header.writeUInt32LE(value, 4);
    this.#hardware.send(encodeFrame(SLIP, Buffer.concat([header, data, status])));
    after?.();
  }

  #sync(): void {
    const { faults } = this.#hardware;
    if (faults.espNoisySyncs > 0) {
      faults.espNoisySyncs--;
      this.#hardware.send(NOISE);
      return;
    }
    this.#isSynced = true;
    this.#baud ??= this.#hardware.hostBaud();
    for (let count = 0; count < SYNC_ANSWERS; count++) {
      this.#answer(Op.sync, { value: this.#isStub ? 0 : SYNC_VALUE });
    }
  }

  #flashBlock(op: number, frame: Buffer): void {
    const { faults } = this.#hardware;
    const [fate, ...later] = faults.espBlockFates;
    faults.espBlockFates = later;
    if (fate === "dropped") return;
    const block = fate === "refused" ? "badChecksum" : blockOf(frame);
    let answer: Answer;
    if (typeof block === "string") answer = block;
    else if (!this.#transfer) answer = "notBegun";
    else answer = this.#transfer.take(block) ? DONE : "inflate";
    if (fate !== "unanswered") this.#answer(op, answer);
  }

  #ramBlock(frame: Buffer): Answer {
    const block = blockOf(frame);
    if (typeof block === "string") return block;
    if (this.#ramBytesDue === undefined) return "notBegun";
    this.#ramBytesDue -= block.length;
    return DONE;
  }

  #obey(op: number, data: Buffer): Answer {
    const { faults, flash } = this.#hardware;
    if (faults.espSecurity === "secureDownload" && LOCKED_OUT.includes(op)) return "unknown";
    const word = (index: number): number =>
      data.length < 4 * index + 4 ? 0 : data.readUInt32LE(4 * index);
    switch (op) {
      case Op.readRegister:
        return { value: this.#registers.read(word(0)) };
      case Op.writeRegister:
        this.#registers.write(word(0), word(1), word(2));
        return DONE;
      case Op.securityInfo:
        return this.#chip === "esp32" ? "unknown" : { data: this.#securityInfo() };
      case Op.memoryBegin:
        this.#ramBytesDue = word(0);
        return DONE;
      case Op.memoryEnd:
        if (this.#ramBytesDue !== 0) return "notBegun";
        return word(0) === 0 ? { after: () => this.#becomeStub() } : DONE;
      case Op.attachFlash:
        this.#registers.flashAttached = true;
        return DONE;
      case Op.setFlashParameters:
        return DONE;
      case Op.changeBaud:
        this.#baud = word(0);
        return DONE;
      case Op.flashBegin:
      case Op.deflatedBegin:
        return this.#begin(word(3), word(0), op === Op.deflatedBegin);
      case Op.flashEnd:
      case Op.deflatedEnd:
        this.#transfer = undefined;
        return DONE;
      case Op.md5:
        return this.#md5(word(0), word(1));
      case Op.eraseAll:
        return this.#erase(0, flash.size);
      case Op.eraseRegion:
        return this.#erase(word(0), word(1));
      default:
        return "unknown";
    }
  }

  #securityInfo(): Buffer {
    const { espSecurity, espChipId = ESP_LAYOUT[this.#chip].chipId } = this.#hardware.faults;
    const info = Buffer.alloc(20);
    info.writeUInt32LE(espSecurity ? SECURITY_FLAGS[espSecurity] : 0);
    info.writeUInt8(Number(espSecurity === "encryption"), 4);
    info.writeUInt32LE(espChipId, 12);
    return info;
  }

  #becomeStub(): void {
    this.#isStub = true;
    this.#registers.flashAttached = true;
    this.#hardware.send(encodeFrame(SLIP, Buffer.from("OHAI")));
  }

  /** The loader does not know where the flash ends: past it, addresses wrap around. */
  #canReach(length: number): boolean {
    return this.#registers.flashAttached && length <= this.#hardware.flash.size;
  }

  #begin(address: number, length: number, isCompressed: boolean): Answer {
    if (!this.#canReach(length)) return "flash";
    this.#transfer = new EspTransfer(this.#hardware, address, length, isCompressed);
    if (!this.#isStub && length > 0) this.#transfer.eraseFirst(length);
    return DONE;
  }

  #md5(address: number, length: number): Answer {
    if (!this.#canReach(length)) return "flash";
    const digest = createHash("md5").update(this.#hardware.flash.read(address, length)).digest();
    return { data: this.#isStub ? digest : Buffer.from(digest.toString("hex")) };
  }

  #erase(address: number, length: number): Answer {
    if (!this.#isStub) return "unknown";
    const isAligned = address % SECTOR_BYTES === 0 && length % SECTOR_BYTES === 0;
    if (!isAligned || !this.#canReach(length)) return "flash";
    eraseSectors(this.#hardware, address, length);
    return DONE;
  }
}

function blockOf(frame: Buffer): Buffer | Failure {
  const start = HEADER_BYTES + BLOCK_HEADER_BYTES;
  const block = frame.subarray(start);
  if (frame.length < start || frame.readUInt32LE(HEADER_BYTES) !== block.length) return "badLength";
  return espChecksum(block) === frame[4] ? block : "badChecksum";
}

export function espBootloader(chip: EspChip): BootloaderKind {
  return {
    runsAfter: (cause) => cause === "bootButton",
    start: (hardware) => new EspLoader(chip, hardware),
    summons: SYNC_START,
  };
}
