import fc from "fast-check";
import { describe, expect, it } from "vitest";
import {
  AcknowledgementReader,
  crc16,
  encodeDfuPacket,
} from "../../firmware-tools/flash/nrf-frames.js";
import { checkNrfImage, MAX_NRF_APPLICATION_BYTES } from "../../firmware-tools/flash/nrf-image.js";
import { boards } from "../../firmware-tools/simulator/boards.js";
import { NrfLink } from "../../firmware-tools/simulator/bootloader/nrf-link.js";
import { makeImage } from "../../firmware-tools/simulator/images.js";
import { encodeKissCommand } from "../../src/wire/framing.js";

const image = (bytes = 1000) => makeImage(boards.rak4631, { bytes }) as never;
const acknowledgement = (next: number) => [0xc0, next << 3, 0, 0, -(next << 3) & 0xff, 0xc0];
const awkwardBytes = fc.oneof(fc.constantFrom(0xc0, 0xdb, 0xdc, 0xdd, 0), fc.nat(255));

describe("serial DFU packets", () => {
  it("use the CRC whose published check value is 0x29B1", () => {
    expect(crc16(Buffer.from("123456789"))).toBe(0x29b1);
  });

  it("arrive whole and once, after noise and when repeated", () => {
    const body = fc.array(awkwardBytes, { maxLength: 512, size: "max" });
    const property = fc.property(fc.array(awkwardBytes), fc.array(body), (noise, bodies) => {
      const delivered: Buffer[] = [];
      const reader = new AcknowledgementReader();
      let next: number | undefined;
      const events = {
        send: (bytes) => {
          next = reader.read(bytes).at(-1);
        },
        stall: () => {},
        deliver: (payload) => delivered.push(payload),
      };
      const link = new NrfLink(events, () => ({}));
      for (const byte of [...noise, 0xc0]) link.take(byte);
      for (const [index, bytes] of bodies.entries()) {
        const packet = encodeDfuPacket((index + 1) % 8, 4, Buffer.from(bytes));
        for (const byte of [...packet, ...packet]) link.take(byte);
        expect(next).toBe((index + 2) % 8);
        expect([...delivered[index].subarray(4, 4 + bytes.length)]).toEqual(bytes);
        expect(delivered[index].length % 4).toBe(0);
      }
      expect(delivered).toHaveLength(bodies.length);
    });
    fc.assert(property, { numRuns: 40 });
  });

  it("have their acknowledgements found among RNode frames and text, however they are cut", () => {
    const frame = fc.tuple(fc.nat(255), fc.uint8Array({ minLength: 4 }));
    const noise = fc.oneof(
      frame.map(([code, data]) => [...encodeKissCommand(code, data)]),
      fc.string().map((text) => [...Buffer.from(text)]),
    );
    const parts = fc.array(fc.tuple(noise, fc.nat(7)));
    fc.assert(
      fc.property(parts, fc.nat(200), (pairs, cut) => {
        const bytes = Buffer.from(
          pairs.flatMap(([junk, next]) => [...junk, ...acknowledgement(next)]),
        );
        const reader = new AcknowledgementReader();
        const found = [...reader.read(bytes.subarray(0, cut)), ...reader.read(bytes.subarray(cut))];
        expect(found).toEqual(pairs.map(([, next]) => next));
      }),
    );
  });

  it("are not acknowledged by a damaged acknowledgement", () => {
    for (let bit = 0; bit < 48; bit++) {
      const bytes = Buffer.from(acknowledgement(3));
      bytes[bit >> 3] ^= 1 << (bit % 8);
      expect(new AcknowledgementReader().read(bytes)).toEqual([]);
    }
  });
});

describe("an nRF52840 image", () => {
  it("may fill the flash up to the file system, and no further", () => {
    expect(MAX_NRF_APPLICATION_BYTES).toBe(815_104);
    checkNrfImage(image(815_104));
    expect(() => checkNrfImage(image(815_108))).toThrow("has room for 815104");
  });

  it.for([
    ["is for device type 0xffff", "ffff ffff ffffffff 0100 feff 0000"],
    ["names no SoftDevice", "5200 ffff ffffffff 0000 0000"],
    ["is cut short", "5200 ffff ffffffff 0200 feff 0000"],
    ["is cut short", "5200"],
    ["is signed or hashed", `5200 ffff ffffffff 0100 feff ${"00".repeat(40)}`],
    ["more than 128 bytes", "52".padEnd(258, "0")],
  ])("is refused with: %s", ([reason, digits]) => {
    const initPacket = Buffer.from(digits.replaceAll(" ", ""), "hex");
    expect(() => checkNrfImage({ ...image(), initPacket })).toThrow(reason);
  });

  it("is refused with any bit flipped, any end cut off, or any other init packet", () => {
    const refusal = expect.objectContaining({ code: "firmware_invalid" });
    fc.assert(
      fc.property(fc.nat(999), fc.nat(7), fc.uint8Array({ maxLength: 40 }), (at, bit, init) => {
        const good = image();
        const flipped = Buffer.from(good.application);
        flipped[at] ^= 1 << bit;
        const changes = [
          { application: flipped },
          { application: good.application.subarray(0, at) },
          { initPacket: Buffer.from([0x52, 0, ...init]) },
        ];
        for (const change of changes) {
          expect(() => checkNrfImage({ ...good, ...change })).toThrow(refusal);
        }
      }),
    );
  });
});
