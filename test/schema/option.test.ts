import fc from "fast-check";
import { expect, test } from "vitest";
import { option } from "../../src/schema/option.js";
import { readOption, readOptions } from "../../src/schema/read-options.js";
import { parseQuantity } from "../../src/schema/units.js";

test.each([
  ["869.525 MHz", "Hz", 869_525_000],
  ["62.5kHz", "Hz", 62_500],
  ["1_200", "bit/s", 1200],
  ["2 h", "s", 7200],
  ["16 bytes", "bits", 128],
  ["-3 dBm", "dBm", -3],
  ["010", undefined, 10],
  ["869,525 MHz", "Hz", undefined],
  ["5 s", "Hz", undefined],
  ["5 constructor", "Hz", undefined],
  ["0x10", undefined, undefined],
  ["", undefined, undefined],
])("%j in %s is %s", (text, unit, value) => {
  expect(parseQuantity(text, unit)).toBe(value);
});

test("every frequency in MHz keeps each hertz", () => {
  const property = fc.property(fc.integer({ min: 1, max: 2_000_000_000 }), (hertz) => {
    expect(parseQuantity(`${(hertz / 1e6).toFixed(6)} MHz`, "Hz")).toBe(hertz);
  });
  fc.assert(property, { numRuns: 2000 });
});

test("no problem quotes the value", () => {
  const spec = { help: "", min: 0, max: 1 };
  const fields = [option.flag(spec), option.integer(spec), option.choice(["a"], spec)];
  for (const field of [...fields, option.text(spec), option.list(spec)]) {
    for (const written of ["hunter2".repeat(200), ["hunter2".repeat(200)]]) {
      expect(readOption(field, written).problem).toMatch(/^must (?!.*hunter2)/);
    }
  }
});

test("defaults are filled in, and each problem is reported", () => {
  const fields = {
    port: option.port({ help: "The port.", required: true }),
    fast: option.flag({ help: "", default: true }),
  };
  expect(readOptions(fields, { port: "80" }).values).toEqual({ port: 80, fast: true });
  expect(readOptions(fields, { fast: "maybe" }).problems).toEqual([
    { key: "port", message: "is missing. Add it: The port." },
    { key: "fast", message: "must be yes or no" },
  ]);
});
