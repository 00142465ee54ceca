/**
 * Bytes held as a string, one character each. It serves as a Map key, compares with `===`, and
 * takes a fraction of a Buffer's memory.
 */
export type Packed = string;

export function pack(bytes: Buffer, start = 0, end = bytes.length): Packed {
  return bytes.toString("latin1", start, end);
}

export function unpack(packed: Packed): Buffer {
  return Buffer.from(packed, "latin1");
}

export function hexOf(packed: Packed): string {
  return unpack(packed).toString("hex");
}
