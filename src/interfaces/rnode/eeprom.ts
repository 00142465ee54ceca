import { createHash } from "node:crypto";

export type Eeprom =
  | { readonly state: "blank" | "half_written" | "bad_checksum" }
  | {
      readonly state: "provisioned";
      readonly product: number;
      readonly model: number;
      readonly revision: number;
      readonly serialNumber: number;
    };

const Offset = {
  product: 0x00,
  model: 0x01,
  revision: 0x02,
  serialNumber: 0x03,
  checksum: 0x0b,
  signature: 0x1b,
  lock: 0x9b,
} as const;
const LOCKED = 0x73;

/** Reads the answer to `Command.readEeprom`. Undefined if it is too short to be one. */
export function parseEeprom(bytes: Buffer): Eeprom | undefined {
  if (bytes.length <= Offset.lock) return undefined;
  if (bytes[Offset.lock] !== LOCKED) {
    // A wipe leaves 0xff; memory that was never written may hold zeros instead.
    const identity = bytes.subarray(0, Offset.lock);
    const isBlank = identity.every((byte) => byte === 0xff || byte === 0x00);
    return { state: isBlank ? "blank" : "half_written" };
  }
  const checksum = createHash("md5").update(bytes.subarray(0, Offset.checksum)).digest();
  if (!checksum.equals(bytes.subarray(Offset.checksum, Offset.signature))) {
    return { state: "bad_checksum" };
  }
  return {
    state: "provisioned",
    product: bytes.readUInt8(Offset.product),
    model: bytes.readUInt8(Offset.model),
    revision: bytes.readUInt8(Offset.revision),
    serialNumber: bytes.readUInt32BE(Offset.serialNumber),
  };
}
