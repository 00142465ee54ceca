import { expect, test } from "vitest";
import { formatBitrate } from "../../src/cli/terminal.js";

test.each([
  [0, "0 bit/s"],
  [999, "999 bit/s"],
  [3125, "3.125 kbit/s"],
  [10_000_000, "10 Mbit/s"],
  [1e9, "1 Gbit/s"],
  [4e12, "4000 Gbit/s"],
])("a bitrate of %d is shown as %s", (bitsPerSecond, text) => {
  expect(formatBitrate(bitsPerSecond)).toBe(text);
});
