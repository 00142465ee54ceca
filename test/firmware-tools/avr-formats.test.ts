import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { AVR_CHIPS } from "../../firmware-tools/flash/avr.js";
import { readIntelHex } from "../../firmware-tools/flash/avr-hex.js";
import { progressIn } from "../../firmware-tools/flash/avrdude.js";
import { boards } from "../../firmware-tools/simulator/boards.js";
import { Channel } from "../../firmware-tools/simulator/channel.js";
import { makeApplication, makeImage } from "../../firmware-tools/simulator/images.js";
import { SimulatedRNode } from "../../firmware-tools/simulator/rnode.js";

const END = ":00000001FF";
const refusal = expect.objectContaining({ code: "firmware_invalid" });
const hexOf = (bytes: number): Buffer => makeImage(boards["rnode-v1"], { bytes }).hex;
const read = (lines: string[], room = 0x20000) => readIntelHex(Buffer.from(lines.join("\n")), room);

describe("Intel HEX", () => {
  it("is read with gaps left erased, and both kinds of extended address", () => {
    const flash = read([
      ":020000000C945E",
      ":020000020010EC",
      ":01000200AA53",
      ":020000040001F9",
      ":01000000BB44",
      ":0400000300000000F9",
      END,
    ]);
    const expected = Buffer.alloc(0x10001, 0xff);
    expected.set([0x0c, 0x94]);
    expected[0x102] = 0xaa;
    expected[0x10000] = 0xbb;
    expect(flash.equals(expected)).toBe(true);
  });

  it("reads the same with a byte order mark, any line ending, blank lines and lower case", () => {
    const application = makeApplication(boards["rnode-v1"], { bytes: 400 });
    for (const ending of ["\n", "\r", "\r\n", " \n\n"]) {
      const text = `\uFEFF${hexOf(400).toString().toLowerCase().replaceAll("\r\n", ending)}`;
      expect(readIntelHex(Buffer.from(text), 400)).toEqual(application);
    }
  });

  it("may fill the flash up to the bootloader, and no further", () => {
    expect(AVR_CHIPS.atmega1284p.roomBytes).toBe(128 * 1024 - 1024);
    expect(AVR_CHIPS.atmega2560.roomBytes).toBe(256 * 1024 - 8192);
    expect(() => readIntelHex(hexOf(404), 400)).toThrow("needs more than the chip's 400 bytes");
  });

  it.for([
    ["not Intel HEX at line 1", ["<html>"]],
    ["wrong checksum at line 2", ["", ":020000000C945F", END]],
    ["no end record", [":020000000C945E"]],
    ["nothing at address 0", [END]],
    ["fills an address twice", [":020000000C945E", ":020000000C945E", END]],
    ["goes on after its end record", [":020000000C945E", END, END]],
    ["unknown record", [":00000006FA", END]],
    ["is larger than", [" ".repeat(4 * 1024 * 1024), END]],
  ])("is refused with: %s", ([reason, lines]) => {
    expect(() => read(lines)).toThrow(reason);
  });

  it("is refused when cut anywhere, or with any digit changed", () => {
    const hex = hexOf(400).toString().trim();
    const digit = fc.constantFrom(..."0123456789ABCDEFG");
    fc.assert(
      fc.property(fc.nat(hex.length - 1), digit, (at, other) => {
        fc.pre(other !== hex[at]);
        expect(() => read([hex.slice(0, at)])).toThrow(refusal);
        expect(() => read([hex.slice(0, at) + other + hex.slice(at + 1)])).toThrow(refusal);
      }),
    );
  });
});

describe("avrdude's progress", () => {
  const bar = (heading) => `${heading} | ${"#".repeat(50)} | 100% 0.10s\n\n`;
  const output = `${bar("Reading")}writing 8 bytes #1\n${bar("Writing")}#\n${bar("Reading")}done #`;

  it("starts with writing, is half way when reading back begins, and never falls", () => {
    expect(progressIn(bar("Reading"))).toBeUndefined();
    expect(progressIn(output.slice(0, output.lastIndexOf("Reading")))).toBe(0.5);
    expect(progressIn(output)).toBe(1);
    fc.assert(
      fc.property(fc.nat(output.length), (cut) => {
        const [before, after] = [cut, cut + 1].map((end) => progressIn(output.slice(0, end)) ?? 0);
        expect([0, 1]).toContain(Math.round(100 * (after - before)));
      }),
    );
  });
});

describe("the simulated AVR bootloaders", () => {
  it.for([
    ["rnode-v1", "7520", "141e970510"],
    ["homebrew-2560", "1b0100010e0114", Buffer.from("AVRISP_2").toString("hex")],
  ])("of the %s survive any bytes, and answer after a reset", ([board, question, answer]) => {
    const rnode = new SimulatedRNode(new Channel(), { board });
    const byte = fc.oneof(fc.constantFrom(0x1b, 0x0e, 0x20, 0x64, 0x74, 0x55, 0, 1), fc.nat(255));
    fc.assert(
      fc.property(fc.array(byte, { maxLength: 60, size: "max" }), (noise) => {
        rnode.press("resetButton");
        rnode.writeSerial(Uint8Array.from(noise));
        rnode.press("resetButton");
        let said = "";
        rnode.onSerial = (bytes) => {
          said += bytes.toString("hex");
        };
        for (const part of Buffer.from(question, "hex")) rnode.writeSerial(Uint8Array.of(part));
        expect(said).toContain(answer);
      }),
      { numRuns: 30 },
    );
    rnode.powerOff();
  });
});
