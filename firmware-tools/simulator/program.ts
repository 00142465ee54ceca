import { createHash } from "node:crypto";

/** What a synthetic firmware says of itself. */
export interface Build {
  readonly boardCode: number;
  readonly version: readonly [major: number, minor: number];
}

const MARK = Buffer.from("SIMRNODE");
const Offset = { boardCode: 8, major: 9, minor: 10, length: 12, body: 16 };
const DIGEST_BYTES = 32;

export function sha256(bytes: Uint8Array): Buffer {
  return createHash("sha256").update(bytes).digest();
}

/** The same for the same seed. It compresses about as well as machine code does. */
export function filler(seed: string, length: number): Buffer {
  const bytes = createHash("shake256", { outputLength: length }).update(seed).digest();
  for (let at = 0; at < length; at += 48) bytes.fill(0, at, Math.min(length, at + 16));
  return bytes;
}

/** Stands in for machine code: it names its build, and ends in a digest that shows it is whole. */
export function makeProgram(build: Build, length: number): Buffer {
  const program = filler(JSON.stringify(build), length);
  MARK.copy(program);
  program.set([build.boardCode, ...build.version], Offset.boardCode);
  program.writeUInt32LE(length, Offset.length);
  sha256(program.subarray(0, -DIGEST_BYTES)).copy(program, length - DIGEST_BYTES);
  return program;
}

/** Undefined unless a whole program is somewhere in `bytes`. */
export function findProgram(bytes: Buffer): Build | undefined {
  const start = bytes.indexOf(MARK);
  if (start < 0 || start + Offset.body > bytes.length) return undefined;
  const program = bytes.subarray(start, start + bytes.readUInt32LE(start + Offset.length));
  const digest = sha256(program.subarray(0, -DIGEST_BYTES));
  if (!digest.equals(program.subarray(-DIGEST_BYTES))) return undefined;
  return {
    boardCode: program.readUInt8(Offset.boardCode),
    version: [program.readUInt8(Offset.major), program.readUInt8(Offset.minor)],
  };
}
