import { RngateError } from "../../src/errors.js";
import type { NrfImage } from "./flasher.js";
import { crc16 } from "./nrf-frames.js";

/** From the end of SoftDevice 6 to the file system, which holds the RNode's EEPROM. */
export const MAX_NRF_APPLICATION_BYTES = 0xed000 - 0x26000;
const VECTOR_BYTES = 8;
const NRF52_DEVICE_TYPE = 0x0052;
/** Device type, revision, application version, and the count of SoftDevices that follow. */
const FIXED_BYTES = 10;
const MAX_INIT_PACKET_BYTES = 128;
const CRC_BYTES = 2;

function refuse(reason: string): never {
  const advice = "Nothing was written. Fetch the firmware again, or choose another file.";
  throw new RngateError("firmware_invalid", `This nRF52840 firmware ${reason}. ${advice}`);
}

/** The bootloader erases the old application before it looks at any of this. */
export function checkNrfImage({ application, initPacket }: NrfImage): void {
  const size = application.length;
  if (size > MAX_NRF_APPLICATION_BYTES) {
    refuse(`has ${size} bytes, and the chip has room for ${MAX_NRF_APPLICATION_BYTES}`);
  }
  if (size < VECTOR_BYTES || size % 4 !== 0) refuse(`is cut short at ${size} bytes`);

  if (initPacket.length < FIXED_BYTES) refuse("has an init packet that is cut short");
  if (initPacket.length > MAX_INIT_PACKET_BYTES) {
    refuse(`has an init packet of more than ${MAX_INIT_PACKET_BYTES} bytes`);
  }
  const deviceType = initPacket.readUInt16LE(0);
  if (deviceType !== NRF52_DEVICE_TYPE) {
    refuse(`is for device type 0x${deviceType.toString(16)}, and the bootloader takes only 0x52`);
  }
  const softDevices = initPacket.readUInt16LE(FIXED_BYTES - 2);
  if (softDevices === 0) refuse("names no SoftDevice that it runs on");

  const check = initPacket.subarray(FIXED_BYTES + 2 * softDevices);
  if (check.length < CRC_BYTES) refuse("has an init packet that is cut short");
  if (check.length > CRC_BYTES) refuse("is signed or hashed, and the bootloader needs a CRC");
  if (check.readUInt16LE() !== crc16(application)) {
    refuse("does not match the CRC in its init packet");
  }
}
