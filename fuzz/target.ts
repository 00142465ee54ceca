import assert from "node:assert/strict";
import { RngateError } from "../src/errors.js";

/** Whether the parser accepted the input. A broken promise of the parser's is thrown instead. */
export type Verdict = boolean | Promise<boolean>;

export interface Parser {
  /** Inputs that are accepted, from our own writers where there is one. */
  seeds(): Buffer[] | Promise<Buffer[]>;
  run(input: Buffer): Verdict;
}

export interface Target extends Parser {
  readonly maxBytes: number;
  /** Words for the fuzzer to insert, which it could not learn from comparisons. */
  readonly words?: readonly string[];
}

/** Several small parsers as one, chosen by the first byte, so that they share a process. */
export function oneOf(parsers: Readonly<Record<string, Parser>>): Parser {
  const list = Object.values(parsers);
  return {
    async seeds() {
      const groups = await Promise.all(list.map((parser) => parser.seeds()));
      return groups.flatMap((seeds, index) => seeds.map((seed) => prefixed(index, seed)));
    },
    run: (input) => list[input[0] ?? 0]?.run(input.subarray(1)) ?? false,
  };
}

export function prefixed(byte: number, bytes: Uint8Array): Buffer {
  return Buffer.concat([Buffer.of(byte), bytes]);
}

export function texts(...lines: string[]): Buffer[] {
  return lines.map((line) => Buffer.from(line));
}

/** Gives undefined for our own error, and lets any other escape as a finding. */
export function refusal(error: unknown): undefined {
  if (error instanceof RngateError && error.message !== "") return undefined;
  throw error;
}

export function unlessRefused<Value>(parse: () => Value): Value | undefined {
  try {
    return parse();
  } catch (error) {
    return refusal(error);
  }
}

/** Cuts a stream into reads of `size` + 1 bytes, as copies, since readers may overwrite them. */
export function inPieces(stream: Buffer, size: number): Buffer[] {
  const pieces: Buffer[] = [];
  for (let start = 0; start < stream.length; start += size + 1) {
    pieces.push(Buffer.from(stream.subarray(start, start + size + 1)));
  }
  return pieces;
}

/** For text from strangers that goes to a log or a terminal. */
export function assertOneLine(text: string): void {
  assert.doesNotMatch(text, /[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/u);
}

interface Format<Value> {
  read(bytes: Buffer): Value | undefined;
  write(value: Value): Buffer;
  readonly examples: readonly NoInfer<Value>[];
}

/** Whatever is read can be written, and then reads and writes the same again. */
export function roundTrip<Value>({ read, write, examples }: Format<Value>): Parser {
  return {
    seeds: () => examples.map((example) => write(example)),
    run(input) {
      const value = read(input);
      if (value === undefined) return false;
      const written = write(value);
      const again = read(written);
      assert.ok(again !== undefined, "what was written is refused");
      assert.deepEqual(write(again), written);
      return true;
    },
  };
}
