import { AVR_PAGE_BYTES, type AvrProtocol, avrBootloader } from "./avr.js";
import type { BootloaderHardware } from "./bootloader.js";

const Command = {
  getParameter: 0x41,
  setDevice: 0x42,
  setDeviceExtended: 0x45,
  leave: 0x51,
  loadAddress: 0x55,
  universal: 0x56,
  programPage: 0x64,
  readPage: 0x74,
  readSignature: 0x75,
} as const;
const ARGUMENT_BYTES = new Map<number, number>([
  [Command.getParameter, 1],
  [Command.setDevice, 20],
  [Command.setDeviceExtended, 5],
  [Command.loadAddress, 2],
  [Command.universal, 4],
  [Command.programPage, 3],
  [Command.readPage, 3],
]);
const END_OF_COMMAND = 0x20;
const IN_SYNC = 0x14;
const OK = 0x10;
const SIGNATURE = [0x1e, 0x97, 0x05];
/** The major and minor version. Any other parameter reads as 3. */
const PARAMETERS = new Map([
  [0x81, 4],
  [0x82, 4],
]);

function optiboot(hardware: BootloaderHardware): AvrProtocol {
  let address = 0;

  /** Whatever it does not know, chip erase included, it answers with OK. */
  function answer(command: number, args: Buffer): Iterable<number> {
    if (command === Command.getParameter) return [PARAMETERS.get(args.readUInt8(0)) ?? 3];
    if (command === Command.universal) return [0];
    if (command === Command.readSignature) return SIGNATURE;
    if (command === Command.readPage) return hardware.flash.read(address, args.readUInt16BE(0));
    if (command === Command.loadAddress) address = 2 * args.readUInt16LE(0);
    if (command === Command.programPage) {
      hardware.flash.erase(address - (address % AVR_PAGE_BYTES), AVR_PAGE_BYTES);
      hardware.program(address, args.subarray(3));
    }
    return [];
  }

  return (input) => {
    const command = input.readUInt8(0);
    let end = 1 + (ARGUMENT_BYTES.get(command) ?? 0);
    if (command === Command.programPage && input.length >= end) end += input.readUInt16BE(1);
    if (input.length <= end) return undefined;
    // Anything that is not STK500 is meant for the firmware, which it starts at once.
    if (input[end] !== END_OF_COMMAND) return { length: end + 1, leaves: true };
    return {
      length: end + 1,
      obey: () => Uint8Array.from([IN_SYNC, ...answer(command, input.subarray(1, end)), OK]),
      leaves: command === Command.leave,
    };
  };
}

/** Optiboot on an ATmega1284P. */
export const stk500v1 = avrBootloader(optiboot);
