import { createHash } from "node:crypto";
import type { EspChip } from "../flash/flasher.js";
import type { FlashMemory } from "./flash-memory.js";
import { sha256 } from "./program.js";

export const ESP_LAYOUT = {
  esp32: { chipId: 0, bootloader: 0x1000, ram: 0x3ffb0000, entry: 0x40080000 },
  esp32s3: { chipId: 9, bootloader: 0x0, ram: 0x3fc90000, entry: 0x40378000 },
} as const;

export const EspAddress = {
  partitions: 0x8000,
  /** The firmware keeps its EEPROM here. */
  nvs: 0x9000,
  bootApp0: 0xe000,
  application: 0x10000,
  console: 0x210000,
} as const;

const MAGIC = 0xe9;
const DIO = 2;
const MHZ_80 = 0x0f;
const HEADER_BYTES = 24;
const SEGMENT_HEADER_BYTES = 8;
const MAX_SEGMENTS = 16;
const DIGEST_BYTES = 32;
const ENTRY_BYTES = 32;
const TABLE_BYTES = 0xc00;

/** The Arduino core's "no_ota" scheme, which the releases are built with. */
const PARTITIONS = [
  { label: "nvs", type: 1, subtype: 0x02, address: EspAddress.nvs, size: 0x5000 },
  { label: "otadata", type: 1, subtype: 0x00, address: EspAddress.bootApp0, size: 0x2000 },
  { label: "app0", type: 0, subtype: 0x10, address: EspAddress.application, size: 0x200000 },
  { label: "spiffs", type: 1, subtype: 0x82, address: EspAddress.console, size: 0x1e0000 },
  { label: "coredump", type: 1, subtype: 0x03, address: 0x3f0000, size: 0x10000 },
];

export function espChecksum(bytes: Uint8Array): number {
  return bytes.reduce((sum, byte) => sum ^ byte, 0xef);
}

/** The checksum is the last byte of a 16-byte block. */
function lengthWithChecksum(length: number): number {
  return Math.ceil((length + 1) / 16) * 16;
}

/** An executable of one segment, whose length is a multiple of four. */
export function makeEspExecutable(chip: EspChip, flashBytes: number, segment: Buffer): Buffer {
  const { chipId, ram, entry } = ESP_LAYOUT[chip];
  const dataAt = HEADER_BYTES + SEGMENT_HEADER_BYTES;
  const image = Buffer.alloc(lengthWithChecksum(dataAt + segment.length));
  image.set([MAGIC, 1, DIO, (Math.log2(flashBytes / 2 ** 20) << 4) | MHZ_80]);
  image.writeUInt32LE(entry, 4);
  image.writeUInt8(0xee, 8); // No write-protect pin.
  image.writeUInt16LE(chipId, 12);
  image.writeUInt16LE(0xffff, 17); // Any revision of the chip.
  image.writeUInt8(1, 23); // A digest follows.
  image.writeUInt32LE(ram, HEADER_BYTES);
  image.writeUInt32LE(segment.length, HEADER_BYTES + 4);
  segment.copy(image, dataAt);
  image.writeUInt8(espChecksum(segment), image.length - 1);
  return Buffer.concat([image, sha256(image)]);
}

/** The executable at `address`, digest included, if it is whole and for this chip. */
export function readEspExecutable(
  flash: FlashMemory,
  chip: EspChip,
  address: number,
): Buffer | undefined {
  const header = flash.read(address, HEADER_BYTES);
  const segments = header.readUInt8(1);
  if (header[0] !== MAGIC || segments > MAX_SEGMENTS) return undefined;
  if (header.readUInt16LE(12) !== ESP_LAYOUT[chip].chipId) return undefined;
  let length = HEADER_BYTES;
  for (let segment = 0; segment < segments; segment++) {
    length += SEGMENT_HEADER_BYTES + flash.read(address + length + 4, 4).readUInt32LE();
    if (address + length > flash.size) return undefined;
  }
  const image = flash.read(address, lengthWithChecksum(length) + DIGEST_BYTES);
  const digest = sha256(image.subarray(0, -DIGEST_BYTES));
  return digest.equals(image.subarray(-DIGEST_BYTES)) ? image : undefined;
}

export function makePartitionTable(): Buffer {
  const table = Buffer.alloc(TABLE_BYTES, 0xff);
  for (const [index, { label, type, subtype, address, size }] of PARTITIONS.entries()) {
    const entry = table.subarray(index * ENTRY_BYTES, (index + 1) * ENTRY_BYTES).fill(0);
    entry.set([0xaa, 0x50, type, subtype]);
    entry.writeUInt32LE(address, 4);
    entry.writeUInt32LE(size, 8);
    entry.write(label, 12);
  }
  const end = PARTITIONS.length * ENTRY_BYTES;
  table.set([0xeb, 0xeb], end);
  table.set(createHash("md5").update(table.subarray(0, end)).digest(), end + 16);
  return table;
}

/** Whether the table's entries end in their own MD5. */
export function hasPartitionTable(flash: FlashMemory): boolean {
  const table = flash.read(EspAddress.partitions, TABLE_BYTES);
  let end = 0;
  while (end < TABLE_BYTES - ENTRY_BYTES && table.readUInt16BE(end) === 0xaa50) end += ENTRY_BYTES;
  const digest = createHash("md5").update(table.subarray(0, end)).digest();
  return end > 0 && digest.equals(table.subarray(end + 16, end + ENTRY_BYTES));
}
