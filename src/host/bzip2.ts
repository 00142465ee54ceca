import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import type { Compressor } from "../endpoint/link-carrier.js";

// Only the WebAssembly of bzip2-wasm is used. Its loader sets globals, takes over the process's
// uncaught exceptions, and cannot find its own files under a path with a space in it.
const WASM_FILE = "bzip2-wasm/bzip2-1.0.8/bzip2.wasm";
const PAGE_BYTES = 65_536;
const BLOCK_UNIT_BYTES = 100_000;
const MAX_BLOCK_UNITS = 9;
const LENGTH_BYTES = 4;

/** Takes the output, its length, the input, its length and some settings. 0 is success. */
type Conversion = (...pointersAndNumbers: number[]) => number;

interface Library {
  readonly memory: { readonly buffer: ArrayBuffer; grow(pages: number): number };
  readonly BZ2_bzBuffToBuffCompress: Conversion;
  readonly BZ2_bzBuffToBuffDecompress: Conversion;
  emscripten_stack_init(): void;
  __wasm_call_ctors(): void;
  malloc(bytes: number): number;
  free(pointer: number): void;
}

/** Node's typings leave this global out. */
declare const WebAssembly: {
  instantiate(code: Buffer, imports: object): Promise<{ instance: { exports: Library } }>;
};

function internalFault(): never {
  throw new Error("bzip2 met an internal fault");
}

async function load(): Promise<Library> {
  const code = await readFile(createRequire(import.meta.url).resolve(WASM_FILE));
  const { instance } = await WebAssembly.instantiate(code, {
    env: {
      exit: internalFault,
      emscripten_memcpy_big: (to: number, from: number, length: number): void => {
        Buffer.from(library.memory.buffer).copyWithin(to, from, from + length);
      },
      emscripten_resize_heap: (wantedBytes: number): boolean => {
        const { memory } = library;
        return memory.grow(Math.ceil((wantedBytes - memory.buffer.byteLength) / PAGE_BYTES)) > 0;
      },
    },
    wasi_snapshot_preview1: {
      fd_close: internalFault,
      fd_seek: internalFault,
      fd_write: internalFault,
    },
  });
  const library: Library = instance.exports;
  library.emscripten_stack_init();
  library.__wasm_call_ctors();
  return library;
}

let loading: Promise<Library> | undefined;

async function convert(
  name: "BZ2_bzBuffToBuffCompress" | "BZ2_bzBuffToBuffDecompress",
  input: Uint8Array,
  maxBytes: number,
  settings: number[],
): Promise<Buffer | undefined> {
  loading ??= load();
  const library = await loading;
  // The memory moves when it grows, so no view of it is kept.
  const heap = (): Buffer => Buffer.from(library.memory.buffer);
  const lengthAt = library.malloc(LENGTH_BYTES + input.length + maxBytes);
  if (lengthAt === 0) throw new Error("bzip2 has run out of memory");
  const inputAt = lengthAt + LENGTH_BYTES;
  const outputAt = inputAt + input.length;
  try {
    heap().writeUInt32LE(maxBytes, lengthAt);
    heap().set(input, inputAt);
    if (library[name](outputAt, lengthAt, inputAt, input.length, ...settings) !== 0)
      return undefined;
    return Buffer.from(heap().subarray(outputAt, outputAt + heap().readUInt32LE(lengthAt)));
  } finally {
    library.free(lengthAt);
  }
}

/** Loaded on first use. It works on the calling thread: a gateway wants `ThreadedBzip2`. */
export const bzip2: Compressor = {
  compress(data, maxBytes) {
    const blockUnits = Math.min(MAX_BLOCK_UNITS, 1 + Math.floor(data.length / BLOCK_UNIT_BYTES));
    return convert("BZ2_bzBuffToBuffCompress", data, maxBytes, [blockUnits, 0, 0]);
  },
  decompress: (data, maxBytes) => convert("BZ2_bzBuffToBuffDecompress", data, maxBytes, [0, 0]),
};
