export const ENVELOPE_BYTES = 6;
export const MAX_PAYLOAD_BYTES = 0xffff;
export const SEQUENCE_MODULUS = 0x10000;
/** How far a sender may run ahead of the oldest message that has not been passed on. */
export const MAX_CHANNEL_WINDOW = 48;

export interface ChannelMessage {
  readonly type: number;
  readonly payload: Buffer;
}

export interface Envelope extends ChannelMessage {
  readonly sequence: number;
}

export function encodeEnvelope({ type, sequence, payload }: Envelope): Buffer {
  const header = Buffer.allocUnsafe(ENVELOPE_BYTES);
  header.writeUInt16BE(type, 0);
  header.writeUInt16BE(sequence, 2);
  header.writeUInt16BE(payload.length, 4);
  return Buffer.concat([header, payload]);
}

export function parseEnvelope(plaintext: Buffer): Envelope | undefined {
  if (plaintext.length < ENVELOPE_BYTES) return undefined;
  const payload = plaintext.subarray(ENVELOPE_BYTES);
  if (payload.length !== plaintext.readUInt16BE(4)) return undefined;
  return { type: plaintext.readUInt16BE(0), sequence: plaintext.readUInt16BE(2), payload };
}
