import { AVR_PAGE_BYTES, type AvrProtocol, avrBootloader } from "./avr.js";
import type { BootloaderHardware } from "./bootloader.js";

const Command = {
  signOn: 0x01,
  setParameter: 0x02,
  getParameter: 0x03,
  loadAddress: 0x06,
  enter: 0x10,
  leave: 0x11,
  programFlash: 0x13,
  readFlash: 0x14,
  readSignature: 0x1b,
  spi: 0x1d,
} as const;
const START = 0x1b;
const TOKEN = 0x0e;
const HEADER_BYTES = 5;
const BUFFER_BYTES = 285;
const OK = 0x00;
const FAILED = 0xc0;
const SPI_READ_SIGNATURE = 0x30;
const SIGNATURE = [0x1e, 0x98, 0x01];
/** The hardware version, and the major and minor version. Any other parameter reads as 0. */
const PARAMETERS = new Map([
  [0x90, 0x0f],
  [0x91, 2],
  [0x92, 0x0a],
]);

function xorOf(bytes: Uint8Array): number {
  return bytes.reduce((sum, byte) => sum ^ byte, 0);
}

function frame(sequence: number, body: number[]): Uint8Array {
  const bytes = Uint8Array.from([START, sequence, body.length >> 8, body.length, TOKEN, ...body]);
  return Uint8Array.from([...bytes, xorOf(bytes)]);
}

function wiring(hardware: BootloaderHardware): AvrProtocol {
  let address = 0;
  /** Each write erases the next page from 0, wherever the write itself goes. */
  let eraseAddress = 0;

  function answer(body: Buffer): number[] {
    const size = Math.min(body.readUInt16BE(1), AVR_PAGE_BYTES);
    switch (body[0]) {
      case Command.signOn:
        return [OK, 8, ...Buffer.from("AVRISP_2")];
      case Command.getParameter:
        return [OK, PARAMETERS.get(body.readUInt8(1)) ?? 0];
      case Command.setParameter:
      case Command.enter:
      case Command.leave:
        return [OK];
      case Command.readSignature:
        return [OK, SIGNATURE[body.readUInt8(4)] ?? 0, OK];
      case Command.spi: {
        const value = body[4] === SPI_READ_SIGNATURE ? SIGNATURE[body.readUInt8(6)] : 0;
        return [OK, 0, body.readUInt8(4), 0, value ?? 0, OK];
      }
      case Command.loadAddress:
        address = 2 * body.readUIntBE(2, 3);
        return [OK];
      case Command.programFlash:
        hardware.flash.erase(eraseAddress, AVR_PAGE_BYTES);
        eraseAddress += AVR_PAGE_BYTES;
        hardware.program(address, body.subarray(10, 10 + size));
        address += size;
        return [OK];
      case Command.readFlash:
        address += size;
        return [OK, ...hardware.flash.read(address - size, size), OK];
      default:
        // Chip erase too, which is why avrdude needs -D.
        return [FAILED];
    }
  }

  return (input) => {
    if (input[0] !== START) return { length: 1 };
    if (input.length < HEADER_BYTES) return undefined;
    const size = input.readUInt16BE(2);
    if (input[4] !== TOKEN || size > BUFFER_BYTES) return { length: HEADER_BYTES };
    const length = HEADER_BYTES + size + 1;
    if (input.length < length) return undefined;
    if (xorOf(input.subarray(0, length)) !== 0) return { length };

    const body = Buffer.alloc(BUFFER_BYTES);
    input.copy(body, 0, HEADER_BYTES, length - 1);
    const command = body.readUInt8(0);
    const obey = (): Uint8Array => frame(input.readUInt8(1), [command, ...answer(body)]);
    return { length, obey, leaves: command === Command.leave };
  };
}

/** The Arduino Mega's bootloader, on an ATmega2560. */
export const stk500v2 = avrBootloader(wiring);
