import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { pair, read, refusalOf } from "./support.js";

describe.each(["yaml", "rnsd"])("identity hashes in %s", (format) => {
  const sources = (value) => {
    const head =
      format === "yaml"
        ? `reticulum:\n  blackhole_sources: ${value}\n`
        : `[reticulum]\n  blackhole_sources = ${value}\n`;
    return read(format, head + pair(format)).settings.reticulum.blackhole_sources;
  };

  test("are read in either case, with or without brackets, each once", () => {
    const hashes = fc.uniqueArray(fc.stringMatching(/^[0-9a-f]{32}$/), { maxLength: 8 });
    const property = fc.property(hashes, (listed) => {
      const written = [...listed.map((hash) => `<${hash.toUpperCase()}>`), ...listed];
      expect(sources(written.join(", "))).toEqual(listed);
    });
    fc.assert(property, { numRuns: 30 });
    expect(sources("0".repeat(32))).toEqual(["0".repeat(32)]);
  });

  test.each([
    [`${"a".repeat(32)}, ${"b".repeat(31)}`, "32 hex digits, with commas between them. Item 2"],
    ["g".repeat(32), "Item 1 is not one"],
    [Array.from({ length: 17 }, (_, at) => `${at}`.padStart(32, "a")).join(), "at most 16"],
  ])("a fault is named: %#", (value, cause) => {
    const { message } = refusalOf(() => sources(value));
    expect(message).toContain("blackhole_sources");
    expect(message).toContain(cause);
  });
});
