import { posix } from "node:path";
import { buffer } from "node:stream/consumers";
import { crc32 } from "node:zlib";
import yauzl, { type Entry, type ZipFile } from "yauzl";
import { messageOf, RngateError } from "../../src/errors.js";

/** A release for an ESP32 has about 3 MiB, and unpacks to about 4. */
export const MAX_FIRMWARE_BYTES = 8 * 2 ** 20;
const MAX_UNPACKED_BYTES = 12 * 2 ** 20;
const MAX_ENTRIES = 64;

/** By name, without folders. */
export type Files = ReadonlyMap<string, Buffer>;

export function invalidFirmware(cause: string): RngateError {
  return new RngateError("firmware_invalid", `This firmware cannot be used: ${cause}.`);
}

export function isZip(bytes: Buffer): boolean {
  return bytes.toString("latin1", 0, 2) === "PK";
}

/** What a file manager adds when it packs a folder again. */
function isClutter({ fileName }: Entry): boolean {
  return fileName.endsWith("/") || posix.basename(fileName).startsWith(".");
}

async function listEntries(zip: ZipFile): Promise<Entry[]> {
  if (zip.entryCount > MAX_ENTRIES) {
    throw invalidFirmware(
      `the zip holds ${zip.entryCount} files, and at most ${MAX_ENTRIES} are taken`,
    );
  }
  const entries: Entry[] = [];
  for await (const entry of zip.eachEntry()) entries.push(entry);
  // The library stops an entry that outgrows its stated size, so the sum can be relied on.
  const unpackedBytes = entries.reduce((sum, entry) => sum + entry.uncompressedSize, 0);
  if (unpackedBytes <= MAX_UNPACKED_BYTES) return entries;
  const message = `This zip unpacks to ${unpackedBytes} bytes, and firmware has at most ${MAX_UNPACKED_BYTES}.`;
  throw new RngateError("too_large", message);
}

async function unpack(bytes: Buffer): Promise<Files> {
  const zip = await yauzl.fromBufferPromise(bytes, { validateEntrySizes: true });
  const files = new Map<string, Buffer>();
  for (const entry of await listEntries(zip)) {
    if (isClutter(entry)) continue;
    const name = posix.basename(entry.fileName).slice(-100);
    if (files.has(name)) throw invalidFirmware(`the zip holds ${name} twice`);
    const content = await buffer(await zip.openReadStreamPromise(entry));
    if (crc32(content) !== entry.crc32) throw invalidFirmware(`${name} in the zip is damaged`);
    files.set(name, content);
  }
  return files;
}

/** Unpacks in memory only, so no name in the zip ever becomes a path. */
export async function readZip(bytes: Buffer): Promise<Files> {
  try {
    return await unpack(bytes);
  } catch (error) {
    if (error instanceof RngateError) throw error;
    const detail = messageOf(error).split(".")[0]?.slice(0, 100);
    throw invalidFirmware(`the zip is cut short or damaged (${detail})`);
  }
}
