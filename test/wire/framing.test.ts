import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Deframer } from "../../src/wire/deframer.js";
import {
  encodeFrame,
  encodeKissCommand,
  type Framing,
  HDLC,
  KISS,
  maxFramedLength,
  writeFrame,
} from "../../src/wire/framing.js";

const hex = (bytes: Uint8Array) => Buffer.from(bytes).toString("hex");

/** Each frame in hex, or its fault, from a stream that arrives in chunks of the given sizes. */
function deframe(framing: Framing, stream: Uint8Array, maxLength: number, sizes = [Infinity]) {
  const events: string[] = [];
  const deframer = new Deframer(framing, {
    maxLength,
    onFault: (fault) => events.push(fault),
    onFrame(frame) {
      events.push(hex(frame));
      frame.fill(framing.delimiter);
    },
  });
  for (let start = 0, turn = 0; start < stream.length; turn++) {
    const end = start + (sizes[turn % sizes.length] ?? 1);
    deframer.push(Buffer.from(stream.subarray(start, end)));
    start = end;
  }
  return events;
}

test("frames are the bytes that HDLC and KISS prescribe", () => {
  const payload = Buffer.from("017e7dc0db", "hex");
  expect(hex(encodeFrame(HDLC, payload))).toBe("7e017d5e7d5dc0db7e");
  expect(hex(encodeKissCommand(0, payload))).toBe("c000017e7ddbdcdbddc0");
});

describe.each([
  ["HDLC", HDLC],
  ["KISS", KISS],
])("%s", (_name, framing) => {
  const { delimiter, escape: escapeByte } = framing;
  const byte = fc.oneof(fc.nat(255), fc.constantFrom(...Object.values(framing)));
  const bytes = (maxLength: number) =>
    fc.array(byte, { minLength: 1, maxLength, size: "max" }).map((values) => Buffer.from(values));
  const chunkSizes = fc.array(fc.integer({ min: 1, max: 300 }), { minLength: 1 });
  const streamOf = (payloads: Buffer[]) =>
    Buffer.concat(payloads.map((payload) => encodeFrame(framing, payload)));

  test("frames come back in any chunking, and each one too long is one fault", () => {
    const payloads = fc.array(bytes(60));
    const limits = fc.integer({ min: 1, max: 70 });
    fc.assert(
      fc.property(payloads, limits, chunkSizes, (sent, limit, sizes) => {
        const expected = sent.map((one) => (one.length > limit ? "frame_too_long" : hex(one)));
        expect(deframe(framing, streamOf(sent), limit, sizes)).toEqual(expected);
      }),
    );
  });

  test("frames pass at the limit and at each size where the buffer grows", () => {
    const lengths = fc.constantFrom(1023, 1024, 1025, 4096, 4097, 5000);
    const payload = fc.tuple(lengths, bytes(5)).map(([length, fill]) => Buffer.alloc(length, fill));
    fc.assert(
      fc.property(fc.array(payload, { maxLength: 3 }), chunkSizes, (sent, sizes) => {
        expect(deframe(framing, streamOf(sent), 5000, sizes)).toEqual(sent.map(hex));
      }),
    );
  });

  test("noise reads alike in any chunking, and never costs the frame after it", () => {
    fc.assert(
      fc.property(bytes(400), bytes(20), chunkSizes, (noise, payload, sizes) => {
        const stream = Buffer.concat([noise, encodeFrame(framing, payload)]);
        const events = deframe(framing, stream, 20, sizes);
        expect(events).toEqual(deframe(framing, stream, 20, [1]));
        expect(events.at(-1)).toBe(hex(payload));
      }),
    );
  });

  test("writeFrame stays within its stated room, with delimiters only at the ends", () => {
    fc.assert(
      fc.property(bytes(100), fc.nat(20), (payload, offset) => {
        const target = Buffer.alloc(300);
        const end = writeFrame(framing, payload, target, offset);
        expect(end - offset).toBeLessThanOrEqual(maxFramedLength(payload.length));
        expect(target.indexOf(delimiter)).toBe(offset);
        expect(target.indexOf(delimiter, offset + 1)).toBe(end - 1);
        const roomEnd = offset + maxFramedLength(payload.length);
        expect(target.fill(0, offset, roomEnd)).toEqual(Buffer.alloc(300));
      }),
    );
  });

  test.each([
    ["bytes before the first delimiter", [1, delimiter, 2, delimiter], ["02"]],
    ["a delimiter shared by two frames", [delimiter, 1, delimiter, 2, delimiter], ["01", "02"]],
    ["empty frames", [delimiter, delimiter, delimiter], []],
    ["an unknown escape", [delimiter, 1, escapeByte, 1, 1, delimiter], ["frame_bad_escape"]],
    ["an escape at the end", [delimiter, 1, escapeByte, delimiter], ["frame_bad_escape"]],
  ])("reads %s", (_case, stream, events) => {
    expect(deframe(framing, Buffer.from(stream), 10)).toEqual(events);
  });
});
