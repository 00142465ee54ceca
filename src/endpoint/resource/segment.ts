import { sha256 } from "../../crypto/hashes.js";
import type { Compressor, LinkCarrier } from "../link-carrier.js";
import type { Advertisement } from "./advertisement.js";
import { METADATA_LENGTH_BYTES, partBytesAt, SALT_BYTES } from "./limits.js";
import { partNameOf, proofOf } from "./messages.js";

/** Random bytes that go before the data, inside the encryption. */
const PREFIX_BYTES = 4;

/** A segment that is encrypted as a whole and then cut into parts. */
export interface SealedSegment {
  readonly hash: Buffer;
  readonly salt: Buffer;
  readonly proof: Buffer;
  readonly size: number;
  readonly parts: readonly Buffer[];
  /** In the order of the parts, and all different. */
  readonly names: readonly number[];
}

export function sealSegment(
  carrier: LinkCarrier,
  data: Buffer,
  compressed: Buffer | undefined,
): SealedSegment {
  const sealed = carrier.encrypt(Buffer.concat([carrier.random(PREFIX_BYTES), compressed ?? data]));
  const partBytes = partBytesAt(carrier.mtu);
  const parts: Buffer[] = [];
  for (let start = 0; start < sealed.length; start += partBytes) {
    parts.push(sealed.subarray(start, start + partBytes));
  }
  for (;;) {
    const salt = carrier.random(SALT_BYTES);
    const names = parts.map((part) => partNameOf(part, salt));
    if (new Set(names).size < names.length) continue;
    const hash = sha256(data, salt);
    return { hash, salt, proof: proofOf(data, hash), size: sealed.length, parts, names };
  }
}

/** Undefined unless the data is what was advertised, and at most `maxBytes` long. */
export async function openSegment(
  { carrier, compressor }: { carrier: LinkCarrier; compressor: Compressor },
  { hash, salt, isCompressed }: Advertisement,
  sealed: Buffer,
  maxBytes: number,
): Promise<Buffer | undefined> {
  const packed = carrier.decrypt(sealed)?.subarray(PREFIX_BYTES);
  if (!packed) return undefined;
  const data = isCompressed ? await compressor.decompress(packed, maxBytes) : packed;
  if (!data || data.length > maxBytes) return undefined;
  return sha256(data, salt).equals(hash) ? data : undefined;
}

/** What goes before the data of the first segment. */
export function frameMetadata(metadata: Buffer): Buffer {
  const length = Buffer.alloc(METADATA_LENGTH_BYTES);
  length.writeUIntBE(metadata.length, 0, METADATA_LENGTH_BYTES);
  return Buffer.concat([length, metadata]);
}

export function splitMetadata(data: Buffer): { metadata: Buffer; content: Buffer } | undefined {
  if (data.length < METADATA_LENGTH_BYTES) return undefined;
  const end = METADATA_LENGTH_BYTES + data.readUIntBE(0, METADATA_LENGTH_BYTES);
  if (end > data.length) return undefined;
  const metadata = Buffer.from(data.subarray(METADATA_LENGTH_BYTES, end));
  return { metadata, content: data.subarray(end) };
}
