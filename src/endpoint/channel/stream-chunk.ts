/** The channel message that carries a piece of a byte stream. */
export const STREAM_MESSAGE_TYPE = 0xff00;
export const CHUNK_HEADER_BYTES = 2;
export const MAX_STREAM_ID = 0x3fff;
/** The most that a compressed chunk may unpack to. */
export const MAX_CHUNK_BYTES = 16 * 1024;

const LAST = 0x8000;
const COMPRESSED = 0x4000;

export interface StreamChunk {
  readonly streamId: number;
  readonly isLast: boolean;
  readonly isCompressed: boolean;
  readonly data: Buffer;
}

export function encodeChunk({ streamId, isLast, isCompressed, data }: StreamChunk): Buffer {
  const header = Buffer.allocUnsafe(CHUNK_HEADER_BYTES);
  header.writeUInt16BE(streamId | (isLast ? LAST : 0) | (isCompressed ? COMPRESSED : 0));
  return Buffer.concat([header, data]);
}

export function parseChunk(payload: Buffer): StreamChunk | undefined {
  if (payload.length < CHUNK_HEADER_BYTES) return undefined;
  const header = payload.readUInt16BE();
  return {
    streamId: header & MAX_STREAM_ID,
    isLast: (header & LAST) !== 0,
    isCompressed: (header & COMPRESSED) !== 0,
    data: payload.subarray(CHUNK_HEADER_BYTES),
  };
}
