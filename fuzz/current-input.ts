import { openSync, readFileSync, writevSync } from "node:fs";

// A hang or a crash leaves no time to save the input, so each is written down before it runs.

const HEADER_BYTES = 5;

export function inputRecorder(file: string): (targetIndex: number, input: Buffer) => void {
  const descriptor = openSync(file, "w");
  const header = Buffer.alloc(HEADER_BYTES);
  return (targetIndex, input) => {
    header.writeUInt8(targetIndex, 0);
    header.writeUInt32BE(input.length, 1);
    writevSync(descriptor, [header, input], 0);
  };
}

/** Undefined if none had run yet. */
export function recordedInput(file: string): { targetIndex: number; input: Buffer } | undefined {
  const record = readFileSync(file);
  if (record.length < HEADER_BYTES) return undefined;
  const input = record.subarray(HEADER_BYTES, HEADER_BYTES + record.readUInt32BE(1));
  return { targetIndex: record.readUInt8(0), input };
}
