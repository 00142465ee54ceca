/** The bytes with which HDLC and KISS delimit frames and escape their own delimiters. */
export interface Framing {
  readonly delimiter: number;
  readonly escape: number;
  readonly escapedDelimiter: number;
  readonly escapedEscape: number;
}

export const HDLC: Framing = {
  delimiter: 0x7e,
  escape: 0x7d,
  escapedDelimiter: 0x5e,
  escapedEscape: 0x5d,
};

/** A KISS frame's first byte is its command; the rest is the argument. */
export const KISS: Framing = {
  delimiter: 0xc0,
  escape: 0xdb,
  escapedDelimiter: 0xdc,
  escapedEscape: 0xdd,
};

/** The most bytes that `writeFrame` can need for a payload of this length. */
export function maxFramedLength(payloadLength: number): number {
  return 2 * payloadLength + 2;
}

/** Writes one frame into `target`, which must have room, and returns the offset after it. */
export function writeFrame(
  framing: Framing,
  payload: Uint8Array,
  target: Uint8Array,
  offset: number,
): number {
  const { delimiter, escape: escapeByte } = framing;
  let end = offset;
  target[end++] = delimiter;
  for (let index = 0; index < payload.length; index++) {
    const byte = payload[index] as number;
    if (byte === delimiter || byte === escapeByte) {
      target[end++] = escapeByte;
      target[end++] = byte === delimiter ? framing.escapedDelimiter : framing.escapedEscape;
    } else {
      target[end++] = byte;
    }
  }
  target[end++] = delimiter;
  return end;
}

export function encodeFrame(framing: Framing, payload: Uint8Array): Buffer {
  const target = Buffer.allocUnsafe(maxFramedLength(payload.length));
  return target.subarray(0, writeFrame(framing, payload, target, 0));
}

export function encodeKissCommand(command: number, argument: Uint8Array): Buffer {
  return encodeFrame(KISS, Buffer.concat([Uint8Array.of(command), argument]));
}
