import { sha256 } from "../../crypto/hashes.js";
import { encodeMsgpack, tryDecodeMsgpack } from "../../wire/msgpack.js";
import { Context, DestinationType, PacketType } from "../../wire/packet.js";
import { isCount, isHashmapPage } from "./advertisement.js";
import { HASH_BYTES, MAX_WINDOW, MESSAGE_LIMITS, PART_NAME_BYTES } from "./limits.js";

const Wish = { partsOnly: 0x00, firstPage: 0xfe, nextPage: 0xff } as const;

export interface PartRequest {
  readonly hash: Buffer;
  readonly names: readonly number[];
  /** Also asks for a page of the hashmap: the first, or the one after the part of this name. */
  readonly pageAfter: number | "start" | undefined;
}

export interface HashmapPage {
  readonly hash: Buffer;
  readonly page: number;
  readonly names: readonly number[];
}

export function partNameOf(part: Uint8Array, salt: Buffer): number {
  return sha256(part, salt).readUInt32BE();
}

export function encodeNames(names: readonly number[]): Buffer {
  const bytes = Buffer.allocUnsafe(names.length * PART_NAME_BYTES);
  for (const [index, name] of names.entries()) bytes.writeUInt32BE(name, index * PART_NAME_BYTES);
  return bytes;
}

export function parseNames(bytes: Buffer): number[] {
  const length = bytes.length / PART_NAME_BYTES;
  return Array.from({ length }, (_, index) => bytes.readUInt32BE(index * PART_NAME_BYTES));
}

function encodeWish(pageAfter: PartRequest["pageAfter"]): Buffer {
  if (pageAfter === undefined) return Buffer.of(Wish.partsOnly);
  if (pageAfter === "start") return Buffer.of(Wish.firstPage);
  return Buffer.concat([Buffer.of(Wish.nextPage), encodeNames([pageAfter])]);
}

export function encodePartRequest({ hash, names, pageAfter }: PartRequest): Buffer {
  return Buffer.concat([encodeWish(pageAfter), hash, encodeNames(names)]);
}

export function parsePartRequest(plaintext: Buffer): PartRequest | undefined {
  const wish = plaintext[0];
  const hashStart = wish === Wish.nextPage ? 1 + PART_NAME_BYTES : 1;
  const namesStart = hashStart + HASH_BYTES;
  const nameCount = (plaintext.length - namesStart) / PART_NAME_BYTES;
  if (!isCount(nameCount, 0) || nameCount > MAX_WINDOW) return undefined;
  const hash = plaintext.subarray(hashStart, namesStart);
  const names = parseNames(plaintext.subarray(namesStart));
  if (wish === Wish.nextPage) return { hash, names, pageAfter: plaintext.readUInt32BE(1) };
  if (wish === Wish.firstPage) return { hash, names, pageAfter: "start" };
  return wish === Wish.partsOnly ? { hash, names, pageAfter: undefined } : undefined;
}

export function encodeHashmapPage({ hash, page, names }: HashmapPage): Buffer {
  return Buffer.concat([hash, encodeMsgpack([page, encodeNames(names)])]);
}

export function parseHashmapPage(plaintext: Buffer): HashmapPage | undefined {
  const fields = tryDecodeMsgpack(plaintext.subarray(HASH_BYTES), MESSAGE_LIMITS);
  if (!Array.isArray(fields)) return undefined;
  const [page, names]: unknown[] = fields;
  if (!isCount(page, 0) || !isHashmapPage(names) || names.length === 0) return undefined;
  return { hash: plaintext.subarray(0, HASH_BYTES), page, names: parseNames(Buffer.from(names)) };
}

/** What only someone who holds the segment's data can say. */
export function proofOf(data: Buffer, hash: Buffer): Buffer {
  return Buffer.concat([hash, sha256(data, hash)]);
}

/** A sender that misses a proof asks for it by the hash of the packet that it would come in. */
export function proofPacketHash(linkId: Buffer, proof: Buffer): Buffer {
  const flags = (DestinationType.link << 2) | PacketType.proof;
  return sha256(Buffer.of(flags), linkId, Buffer.of(Context.resourceProof), proof);
}
