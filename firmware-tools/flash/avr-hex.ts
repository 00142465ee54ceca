import { RngateError } from "../../src/errors.js";

/** A full ATmega2560 takes 0.7 MB in records of the usual length. */
const MAX_HEX_BYTES = 4 * 1024 * 1024;
const RECORD = /^:(?:[0-9a-f]{2}){5,260}$/i;
const Type = { data: 0, end: 1, segment: 2, startSegment: 3, linear: 4, startLinear: 5 } as const;

interface HexRecord {
  readonly type: number;
  readonly offset: number;
  readonly data: Buffer;
}

function refuse(reason: string): never {
  const advice = "Nothing was written. Fetch the firmware again, or choose another file.";
  throw new RngateError("firmware_invalid", `This .hex firmware ${reason}. ${advice}`);
}

function readRecord(line: string, where: string): HexRecord {
  if (!RECORD.test(line)) refuse(`is cut short or is not Intel HEX ${where}`);
  const bytes = Buffer.from(line.slice(1), "hex");
  const data = bytes.subarray(4, -1);
  if (data.length !== bytes[0]) refuse(`is cut short or has a wrong length ${where}`);
  const sum = bytes.reduce((total, byte) => total + byte, 0);
  if (sum % 256 !== 0) refuse(`has a wrong checksum ${where}`);
  return { type: bytes.readUInt8(3), offset: bytes.readUInt16BE(1), data };
}

/** The flash contents that an Intel HEX file describes, from address 0, with gaps left erased. */
export function readIntelHex(hex: Buffer, roomBytes: number): Buffer {
  if (hex.length > MAX_HEX_BYTES) refuse(`is larger than ${MAX_HEX_BYTES} bytes`);
  const flash = Buffer.alloc(roomBytes, 0xff);
  const written = new Uint8Array(roomBytes);
  let base = 0;
  let ended = false;

  for (const [index, text] of hex
    .toString()
    .split(/\r\n?|\n/)
    .entries()) {
    const line = text.trim();
    if (line === "") continue;
    const where = `at line ${index + 1}`;
    if (ended) refuse(`goes on after its end record, ${where}`);
    const { type, offset, data } = readRecord(line, where);

    if (type === Type.data) {
      const start = base + offset;
      const end = start + data.length;
      if (end > roomBytes) refuse(`needs more than the chip's ${roomBytes} bytes ${where}`);
      if (written.subarray(start, end).includes(1)) refuse(`fills an address twice ${where}`);
      flash.set(data, start);
      written.fill(1, start, end);
    } else if (type === Type.end) {
      ended = true;
    } else if ((type === Type.segment || type === Type.linear) && data.length === 2) {
      base = data.readUInt16BE() * (type === Type.segment ? 0x10 : 0x10000);
    } else if (type !== Type.startSegment && type !== Type.startLinear) {
      refuse(`has an unknown record ${where}`);
    }
  }

  if (!ended) refuse("is cut short: it has no end record");
  if (!written[0]) refuse("has nothing at address 0, where the chip starts");
  return flash.subarray(0, written.lastIndexOf(1) + 1);
}
