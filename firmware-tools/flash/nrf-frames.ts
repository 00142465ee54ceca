/** The packets of serial DFU, as Adafruit's nRF52 bootloader takes them. */

export const DfuCommand = { init: 1, endOfInit: 2, start: 3, data: 4, stop: 5 } as const;
export const SEQUENCES = 8;

const END = 0xc0;
const ESCAPE = 0xdb;
const ESCAPED_END = 0xdc;
const ESCAPED_ESCAPE = 0xdd;
const HEADER_BYTES = 4;
const RELIABLE_WITH_CRC = 0xc0;
const VENDOR_PACKET = 14;

/** CRC-16/CCITT-FALSE, which covers both a packet and a whole application. */
export function crc16(bytes: Uint8Array): number {
  let crc = 0xffff;
  for (const byte of bytes) {
    crc ^= byte << 8;
    for (let bit = 0; bit < 8; bit++) {
      crc = (crc & 0x8000 ? (crc << 1) ^ 0x1021 : crc << 1) & 0xffff;
    }
  }
  return crc;
}

function byteSum(bytes: Iterable<number>): number {
  let sum = 0;
  for (const byte of bytes) sum += byte;
  return sum & 0xff;
}

function slipFrame(packet: Buffer): Buffer {
  const frame = [END];
  for (const byte of packet) {
    if (byte === END) frame.push(ESCAPE, ESCAPED_END);
    else if (byte === ESCAPE) frame.push(ESCAPE, ESCAPED_ESCAPE);
    else frame.push(byte);
  }
  frame.push(END);
  return Buffer.from(frame);
}

/** The bootloader counts in words and drops what is left over, so `body` is padded. */
export function encodeDfuPacket(sequence: number, command: number, body: Buffer): Buffer {
  const length = 4 + 4 * Math.ceil(body.length / 4);
  const crcAt = HEADER_BYTES + length;
  const packet = Buffer.alloc(crcAt + 2);
  packet[0] = RELIABLE_WITH_CRC | (((sequence + 1) % SEQUENCES) << 3) | sequence;
  packet.writeUInt16LE((length << 4) | VENDOR_PACKET, 1);
  packet[3] = -byteSum(packet.subarray(0, 3));
  packet.writeUInt32LE(command, HEADER_BYTES);
  body.copy(packet, HEADER_BYTES + 4);
  packet.writeUInt16LE(crc16(packet.subarray(0, crcAt)), crcAt);
  return slipFrame(packet);
}

/** All that the bootloader ever sends, by the sequence number that it waits for next. */
const ACKNOWLEDGEMENTS = Array.from({ length: SEQUENCES }, (_, next) =>
  slipFrame(Buffer.from([next << 3, 0, 0, -(next << 3)])),
);
const LONGEST_ACKNOWLEDGEMENT = Math.max(...ACKNOWLEDGEMENTS.map((frame) => frame.length));

/**
 * Picks acknowledgements out of whatever a port says. RNode frames look much alike, so only the
 * eight exact forms count.
 */
export class AcknowledgementReader {
  #frame: number[] = [];

  /** Gives the sequence number that each one asks for. */
  read(bytes: Uint8Array): number[] {
    const found: number[] = [];
    for (const byte of bytes) {
      if (this.#frame.length <= LONGEST_ACKNOWLEDGEMENT) this.#frame.push(byte);
      if (byte !== END) continue;
      const frame = Buffer.from(this.#frame);
      const next = ACKNOWLEDGEMENTS.findIndex((known) => known.equals(frame));
      if (next >= 0) found.push(next);
      this.#frame = [END];
    }
    return found;
  }
}
