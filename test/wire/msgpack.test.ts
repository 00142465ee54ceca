import { encode } from "@msgpack/msgpack";
import fc from "fast-check";
import { expect, test } from "vitest";
import { decodeMsgpack, encodeMsgpack, Float } from "../../src/wire/msgpack.js";

const limits = { maxBytes: 1 << 20 };
const hex = (text: string) => Buffer.from(text, "hex");

test("keeps integer, text and byte keys apart, and forces a float", () => {
  const map = new Map().set(1, new Float(2)).set("1", null).set(hex("01"), [true]);
  expect(encodeMsgpack(map).toString("hex")).toBe("8301cb4000000000000000a131c0c4010191c3");
  expect(decodeMsgpack(encodeMsgpack(map), limits)).toEqual(new Map(map).set(1, 2));
});

test("writes what the library writes, and reads it back", () => {
  const scalar = fc.oneof(
    fc.maxSafeInteger(),
    fc.integer({ min: -70_000, max: 70_000 }),
    fc.string({ maxLength: 300 }),
    fc.uint8Array({ maxLength: 2000, size: "max" }).map((bytes) => Buffer.from(bytes)),
    fc.constantFrom(null, true, false, 0.25),
  );
  const property = fc.property(fc.array(fc.array(scalar), { maxLength: 20 }), (value) => {
    expect(encodeMsgpack(value).equals(encode(value))).toBe(true);
    expect(decodeMsgpack(encode(value), limits)).toEqual(value);
  });
  fc.assert(property, { numRuns: 30 });
});

test.each([
  ["9191c0", { maxDepth: 1 }, /nested more than 1 deep/],
  ["93010203", { maxValues: 3 }, /over 3 values/],
  ["a3616263", { maxBytes: 3 }, /4 bytes are more than the 3/],
  ["ddffffffff", {}, /ends too early/],
  ["0101", {}, /bytes follow/],
  ["d40100", {}, /extension/],
])("refuses %s with the cause", (bytes, tighter, cause) => {
  expect(() => decodeMsgpack(hex(bytes), { ...limits, ...tighter })).toThrow(cause);
});

test("any bytes give a value or the one kind of error", () => {
  const property = fc.property(fc.uint8Array(), (bytes) => {
    try {
      return decodeMsgpack(bytes, limits) !== undefined;
    } catch (error) {
      return (error as { code?: string }).code === "bad_msgpack";
    }
  });
  fc.assert(property, { numRuns: 2000 });
});
