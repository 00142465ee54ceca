import type { AvrImage, EspChip, EspImage, FirmwareImage, NrfImage } from "../flash/flasher.js";
import type { Board } from "./boards.js";
import { ESP_LAYOUT, EspAddress, makeEspExecutable, makePartitionTable } from "./esp-format.js";
import { filler, makeProgram, sha256 } from "./program.js";

/** A row of `boards`, or as much of any other board. */
export type ImageTarget = Pick<Board, "chip" | "boardCode" | "flashBytes" | "version">;

export interface ImageOptions {
  /** Such as "1.86". Default: the board's own. */
  readonly version?: string | undefined;
  /** Roughly the application's size. Default: 20,000. */
  readonly bytes?: number | undefined;
}

const NRF_DEVICE_TYPE = 0x0052;
const S140_V6 = 0x00b6;

/** The application alone, as an nRF52 or AVR board stores it. */
export function makeApplication(target: ImageTarget, options: ImageOptions = {}): Buffer {
  const [major = 0, minor = 0] = options.version?.split(".").map(Number) ?? target.version;
  const length = Math.ceil((options.bytes ?? 20_000) / 4) * 4;
  return makeProgram({ boardCode: target.boardCode, version: [major, minor] }, length);
}

/** Well formed and laid out as a release is, but only the simulator can run it. */
export function makeImage(target: ImageTarget, options: ImageOptions = {}): FirmwareImage {
  const { chip } = target;
  const application = makeApplication(target, options);
  if (chip === "esp32" || chip === "esp32s3") return espImage(chip, target.flashBytes, application);
  if (chip === "nrf52840") return nrfImage(application);
  const hex = intelHex(application);
  return { kind: "avr", chip, hex, firmwareHash: undefined } satisfies AvrImage;
}

/** Each part is named by how its file's name ends in a release. */
function espImage(chip: EspChip, flashBytes: number, program: Buffer): EspImage {
  const application = makeEspExecutable(chip, flashBytes, program);
  const bootloader = makeEspExecutable(chip, flashBytes, filler("bootloader", 3000));
  const bootApp0 = Buffer.alloc(0x2000, 0xff);
  bootApp0.writeUInt32LE(1);
  const parts = [
    { name: "bootloader", address: ESP_LAYOUT[chip].bootloader, bytes: bootloader },
    { name: "partitions", address: EspAddress.partitions, bytes: makePartitionTable() },
    { name: "boot_app0", address: EspAddress.bootApp0, bytes: bootApp0 },
    { name: "bin", address: EspAddress.application, bytes: application },
    { name: "console_image.bin", address: EspAddress.console, bytes: filler("console", 0x2000) },
  ];
  return { kind: "esp", chip, parts, firmwareHash: application.subarray(-32) };
}

/** CRC-16/CCITT-FALSE, as Nordic's bootloader computes it. */
export function crc16(bytes: Uint8Array): number {
  let crc = 0xffff;
  for (const byte of bytes) {
    crc ^= byte << 8;
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x8000 ? 0x1021 : 0)) & 0xffff;
  }
  return crc;
}

function nrfImage(application: Buffer): NrfImage {
  // Device type, any revision, any application version, one SoftDevice, and the CRC.
  const initPacket = Buffer.alloc(14, 0xff);
  initPacket.writeUInt16LE(NRF_DEVICE_TYPE, 0);
  initPacket.writeUInt16LE(1, 8);
  initPacket.writeUInt16LE(S140_V6, 10);
  initPacket.writeUInt16LE(crc16(application), 12);
  const firmwareHash = sha256(application);
  return { kind: "nrf", chip: "nrf52840", application, initPacket, firmwareHash };
}

function hexRecord(type: number, address: number, data: Iterable<number>): string {
  const bytes = [...data];
  const fields = [bytes.length, (address >> 8) & 0xff, address & 0xff, type, ...bytes];
  const checksum = -fields.reduce((sum, byte) => sum + byte) & 0xff;
  const digits = Buffer.from([...fields, checksum]).toString("hex");
  return `:${digits.toUpperCase()}\r\n`;
}

function intelHex(application: Buffer): Buffer {
  let text = "";
  for (let at = 0; at < application.length; at += 16) {
    if (at > 0 && at % 0x10000 === 0) text += hexRecord(2, 0, [at >> 12, 0]);
    text += hexRecord(0, at, application.subarray(at, at + 16));
  }
  return Buffer.from(text + hexRecord(1, 0, []));
}
