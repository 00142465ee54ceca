import assert from "node:assert/strict";
import { Deframer } from "../../src/wire/deframer.js";
import { encodeFrame, type Framing, HDLC, KISS } from "../../src/wire/framing.js";
import { inPieces, oneOf, type Parser, prefixed, type Target } from "../target.js";

/** Small, so that the fuzzer often crosses it. */
const MAX_LENGTH = 64;

function deframe(framing: Framing, chunks: readonly Buffer[], maxLength: number): Buffer[] {
  const frames: Buffer[] = [];
  const onFrame = (frame: Buffer): void => void frames.push(Buffer.from(frame));
  const deframer = new Deframer(framing, { maxLength, onFrame, onFault: () => {} });
  for (const chunk of chunks) deframer.push(chunk);
  return frames;
}

function unescaped(framing: Framing, bytes: readonly number[]): Buffer | undefined {
  const plain: number[] = [];
  for (let index = 0; index < bytes.length; index++) {
    if (bytes[index] !== framing.escape) plain.push(bytes[index] as number);
    else if (bytes[++index] === framing.escapedEscape) plain.push(framing.escape);
    else if (bytes[index] === framing.escapedDelimiter) plain.push(framing.delimiter);
    else return undefined;
  }
  return Buffer.from(plain);
}

/** The rules byte by byte, with none of the deframer's searches and copies in place. */
function plainReading(framing: Framing, stream: Buffer): Buffer[] {
  const runs: number[][] = [[]];
  for (const byte of stream) {
    if (byte === framing.delimiter) runs.push([]);
    else runs.at(-1)?.push(byte);
  }
  const frames = runs.slice(1, -1).flatMap((run) => unescaped(framing, run) ?? []);
  return frames.filter(({ length }) => length > 0 && length <= MAX_LENGTH);
}

function parserOf(framing: Framing): Parser {
  const awkward = Buffer.of(1, framing.escape, framing.delimiter, framing.escapedEscape);
  const payloads = [awkward, Buffer.alloc(MAX_LENGTH, framing.delimiter), Buffer.from("plain")];
  const frames = payloads.map((payload) => encodeFrame(framing, payload));
  return {
    seeds: () => [0, 6, 255].map((size) => prefixed(size, Buffer.concat(frames))),
    run(input) {
      const stream = input.subarray(1);
      if (stream.length === 0) return false;
      const found = deframe(framing, inPieces(stream, input[0] ?? 0), MAX_LENGTH);
      assert.deepEqual(found, plainReading(framing, stream));
      assert.deepEqual(deframe(framing, [encodeFrame(framing, stream)], stream.length), [stream]);
      return found.length > 0;
    },
  };
}

export const target: Target = {
  maxBytes: 600,
  ...oneOf({ hdlc: parserOf(HDLC), kiss: parserOf(KISS) }),
};
