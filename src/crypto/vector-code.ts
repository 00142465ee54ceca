// Assembles one WebAssembly function on vectors of four 32-bit words. JavaScript has no such
// instructions, and a compiler for a dozen of them would be the largest tool of the build.

/** Instructions as bytes, nested until they are assembled. An expression leaves one value. */
export type Code = readonly (number | Code)[];

export const LANES = 4;
export const VECTOR_BYTES = 4 * LANES;

const Opcode = { end: 0x0b, localGet: 0x20, localSet: 0x21, constant: 0x41, vector: 0xfd } as const;
const VectorOpcode = {
  load: 0x00,
  store: 0x0b,
  and: 0x4e,
  xor: 0x51,
  shiftLeft: 0xab,
  shiftRight: 0xad,
  add: 0xae,
} as const;
const Type = { function: 0x60, vector: 0x7b, word: 0x7f } as const;
const Section = { types: 1, functions: 3, memories: 5, exports: 7, code: 10 } as const;
const Exported = { function: 0, memory: 2 } as const;
const PREAMBLE = [...Buffer.from("\0asm"), 1, 0, 0, 0];
const ALIGNMENT_BITS = Math.log2(VECTOR_BYTES);
const ONE_PAGE = [0, 1];

/** Seven bits a byte, the lowest first. */
function leb128(value: number): Code {
  return value < 0x80 ? [value] : [0x80 | (value & 0x7f), leb128(value >>> 7)];
}

function vectorOp(opcode: number, ...operands: Code[]): Code {
  return [operands, Opcode.vector, leb128(opcode)];
}

function chain(opcode: number): (...operands: Code[]) => Code {
  return (...operands) => operands.reduce((left, right) => vectorOp(opcode, left, right));
}

export const add = chain(VectorOpcode.add);
export const and = chain(VectorOpcode.and);
export const xor = chain(VectorOpcode.xor);

/** From 0 to 63, which take one byte. */
export function smallNumber(value: number): Code {
  return [Opcode.constant, value];
}

export function shiftLeft(vector: Code, bits: number): Code {
  return vectorOp(VectorOpcode.shiftLeft, vector, smallNumber(bits));
}

export function shiftRight(vector: Code, bits: number): Code {
  return vectorOp(VectorOpcode.shiftRight, vector, smallNumber(bits));
}

/** The parameters are the first variables. */
export function get(variable: number): Code {
  return [Opcode.localGet, leb128(variable)];
}

export function set(variable: number, value: Code): Code {
  return [value, Opcode.localSet, leb128(variable)];
}

/** The vector at `index` of the array at `address`. */
export function load(address: Code, index: number): Code {
  return [vectorOp(VectorOpcode.load, address), ALIGNMENT_BITS, leb128(index * VECTOR_BYTES)];
}

export function store(address: Code, index: number, vector: Code): Code {
  const instruction = vectorOp(VectorOpcode.store, address, vector);
  return [instruction, ALIGNMENT_BITS, leb128(index * VECTOR_BYTES)];
}

function bytesOf(code: Code, bytes: number[] = []): number[] {
  for (const part of code) {
    if (typeof part === "number") bytes.push(part);
    else bytesOf(part, bytes);
  }
  return bytes;
}

function sized(code: Code): Code {
  const bytes = bytesOf(code);
  return [leb128(bytes.length), bytes];
}

function section(id: number, ...entries: Code[]): Code {
  return [id, sized([entries.length, entries])];
}

function exported(name: string, kind: number): Code {
  return [sized([...Buffer.from(name)]), kind, 0];
}

export interface VectorFunction {
  readonly memory: { readonly buffer: ArrayBuffer };
  run(...addresses: number[]): void;
}

/** Node's typings leave this global out. */
declare const WebAssembly: {
  Module: new (code: Uint8Array) => object;
  Instance: new (module: object) => { exports: VectorFunction };
};

/** Undefined without vectors in the CPU, WebAssembly in Node, or the address space it reserves. */
export function assemble(
  parameters: number,
  vectorVariables: number,
  statements: readonly Code[],
): VectorFunction | undefined {
  const variables = [1, leb128(vectorVariables), Type.vector];
  const code = bytesOf([
    PREAMBLE,
    section(Section.types, [Type.function, sized(Array(parameters).fill(Type.word)), 0]),
    section(Section.functions, [0]),
    section(Section.memories, ONE_PAGE),
    section(
      Section.exports,
      exported("run", Exported.function),
      exported("memory", Exported.memory),
    ),
    section(Section.code, sized([variables, statements, Opcode.end])),
  ]);
  try {
    return new WebAssembly.Instance(new WebAssembly.Module(Uint8Array.from(code))).exports;
  } catch {
    return undefined;
  }
}
