import { InvalidArgumentError } from "commander";
import fc from "fast-check";
import { expect, test } from "vitest";
import { parseHash, secondsUpTo, wholeNumber } from "../../src/cli/arguments.js";

test("a hash reads the same however it was printed", () => {
  fc.assert(
    fc.property(fc.uint8Array({ minLength: 16, maxLength: 16 }), (bytes) => {
      const hex = Buffer.from(bytes).toString("hex");
      for (const text of [hex, `<${hex}>`, ` ${hex.toUpperCase()}\n`, hex.match(/../g).join(":")]) {
        expect(parseHash(text)).toBe(hex);
      }
      expect(() => parseHash(hex.slice(1))).toThrow(InvalidArgumentError);
    }),
  );
});

test("a number is within its range, or refused", () => {
  const texts = fc.oneof(fc.string(), fc.double().map(String), fc.nat(200).map(String));
  fc.assert(
    fc.property(texts, fc.constantFrom(wholeNumber(1, 60), secondsUpTo("1 min")), (text, parse) => {
      let value: number;
      try {
        value = parse(text);
      } catch (error) {
        expect(error).toBeInstanceOf(InvalidArgumentError);
        return;
      }
      expect(value).toBeGreaterThan(0);
      expect(value).toBeLessThanOrEqual(60);
    }),
  );
  expect(["90", "90s", "1.5 min"].map(secondsUpTo("1 h"))).toEqual([90, 90, 90]);
});
