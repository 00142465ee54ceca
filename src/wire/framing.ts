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

/** The command whose argument is a packet. */
export const KISS_DATA = 0x00;

/** The room that `writeFrame` needs for a payload of this length. */
export function maxFramedLength(payloadLength: number): number {
  return 2 * payloadLength + 3;
}

/**
 * Writes one frame into `target` and returns the offset after it. It may overwrite all of the
 * `maxFramedLength` bytes from `offset`.
 */
export function writeFrame(
  framing: Framing,
  payload: Uint8Array,
  target: Buffer,
  offset: number,
): number {
  const { delimiter, escape: escapeByte } = framing;
  // The payload waits at the far end of the room, where the growing frame never catches up with it.
  // Native searches and copies then do the work, and the two bytes behind it end every search.
  const stop = offset + maxFramedLength(payload.length) - 2;
  let next = stop - payload.length;
  target.set(payload, next);
  target[stop] = delimiter;
  target[stop + 1] = escapeByte;

  let end = offset;
  target[end++] = delimiter;
  let nextDelimiter = target.indexOf(delimiter, next);
  let nextEscape = target.indexOf(escapeByte, next);
  for (;;) {
    const special = Math.min(nextDelimiter, nextEscape);
    target.copyWithin(end, next, special);
    end += special - next;
    next = special + 1;
    if (special === stop) break;

    const isDelimiter = special === nextDelimiter;
    if (isDelimiter) nextDelimiter = target.indexOf(delimiter, next);
    else nextEscape = target.indexOf(escapeByte, next);
    target[end++] = escapeByte;
    target[end++] = isDelimiter ? framing.escapedDelimiter : framing.escapedEscape;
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
