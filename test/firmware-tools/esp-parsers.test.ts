import fc from "fast-check";
import { expect, test } from "vitest";
import { piecesOf } from "../../firmware-tools/flash/esp-pieces.js";
import { EspTransport, NoAnswer } from "../../firmware-tools/flash/esp-transport.js";
import type { EspImage } from "../../firmware-tools/flash/flasher.js";
import { boards } from "../../firmware-tools/simulator/boards.js";
import { FlashMemory } from "../../firmware-tools/simulator/flash-memory.js";
import { install, installedIn } from "../../firmware-tools/simulator/installed.js";
import { SimulatedRNode } from "../../firmware-tools/simulator/rnode.js";
import { encodeFrame, KISS as SLIP } from "../../src/wire/framing.js";
import { losslessChannel } from "../support/simulated-rnode.js";
import { testScope } from "../support/test-scope.js";
import { wiredLine } from "./esp-circuit.js";

const slipBytes = fc.oneof(fc.constantFrom(0xc0, 0xdb, 0xdc, 0xdd, 0, 1), fc.nat(255));
const bytesUpTo = (maxLength: number) => fc.array(slipBytes, { maxLength }).map(Buffer.from);

function listening(): { transport: EspTransport; hear(bytes: Buffer): void } {
  const board: Pick<SimulatedRNode, "onSerial" | "writeSerial"> = {
    onSerial: undefined,
    writeSerial() {},
  };
  const transport = new EspTransport(wiredLine(board, "bridge", {}), new AbortController().signal);
  return { transport, hear: (bytes) => board.onSerial?.(bytes) };
}

function imageOf(parts: { address: number; length: number }[]): EspImage {
  return {
    kind: "esp",
    chip: "esp32",
    firmwareHash: Buffer.alloc(32),
    parts: parts.map(({ address, length }) => ({
      name: "bin",
      address,
      bytes: Buffer.alloc(length),
    })),
  };
}

function command(op: number, data: Buffer): Buffer {
  const header = Buffer.from([0, op, data.length, 0, 0, 0, 0, 0]);
  return encodeFrame(SLIP, Buffer.concat([header, data]));
}

test("an answer is read whole after any noise, however it is cut up", async () => {
  const answers = bytesUpTo(40).map((data) => Buffer.from([1, 0x13, 2, 0, 9, 9, 9, 9, ...data]));
  await fc.assert(
    fc.asyncProperty(
      bytesUpTo(600),
      answers,
      fc.integer({ min: 1, max: 50 }),
      async (noise, answer, cut) => {
        const { transport, hear } = listening();
        const stream = Buffer.concat([noise, encodeFrame(SLIP, answer)]);
        for (let at = 0; at < stream.length; at += cut) hear(stream.subarray(at, at + cut));
        // Noise can pass for an answer, but never hides the real one. Running out throws.
        let frame = await transport.read(0);
        while (!answer.equals(frame)) frame = await transport.read(0);
        expect(frame).toEqual(answer);
      },
    ),
  );
});

test("a device that never stops talking does not prolong the wait", async () => {
  const { transport, hear } = listening();
  const chatter = setInterval(() => hear(Buffer.from("c025010203040506070809c0", "hex")), 5);
  testScope().defer(() => clearInterval(chatter));
  await expect(transport.read(0)).rejects.toBeInstanceOf(NoAnswer);
});

test("the simulated loader survives any command, and still answers", () => {
  const ops = fc.oneof(fc.integer({ min: 2, max: 0x14 }), fc.constantFrom(0xd0, 0xd1));
  const smallWords = fc.array(fc.nat(0x5000), { maxLength: 5 });
  const data = fc.oneof(
    bytesUpTo(40),
    smallWords.map((words) => Buffer.from(Uint32Array.from(words).buffer)),
  );
  const traffic = fc.oneof(
    bytesUpTo(60),
    fc.tuple(ops, data).map(([op, bytes]) => command(op, bytes)),
  );
  const rnode = new SimulatedRNode(losslessChannel(), { blank: true });
  testScope().defer(() => rnode.powerOff());
  fc.assert(
    fc.property(fc.array(traffic, { maxLength: 30 }), (chunks) => {
      rnode.press("bootButton");
      for (const chunk of [command(8, Buffer.alloc(36)), ...chunks]) rnode.writeSerial(chunk);
      rnode.writeSerial(Buffer.from([0xc0]));
      const heard: Buffer[] = [];
      rnode.onSerial = (bytes) => heard.push(bytes);
      rnode.writeSerial(command(0x0a, Buffer.from("00100040", "hex")));
      expect(Buffer.concat(heard).toString("hex")).toMatch(/^c0010a0[24]00831df000/);
    }),
  );
});

test("firmware with any byte of its application changed does not run", () => {
  const places = { "heltec-v3": 0x10000, rak4631: 0x26000, "rnode-v1": 0 } as const;
  const names = fc.constantFrom(...(Object.keys(places) as (keyof typeof places)[]));
  fc.assert(
    fc.property(names, fc.nat(199), fc.integer({ min: 1, max: 255 }), (name, offset, change) => {
      const board = boards[name];
      const flash = new FlashMemory(board.flashBytes);
      install(flash, board, { bytes: 200, version: "1.80" });
      expect(installedIn(flash, board.chip)?.version).toEqual([1, 80]);
      const address = places[name] + offset;
      const changed = flash.read(address, 1).readUInt8() ^ change;
      flash.erase(address, 1);
      flash.program(address, Uint8Array.of(changed));
      expect(installedIn(flash, board.chip)).toBeUndefined();
    }),
  );
});

test.each([
  [[{ address: 0x8000, length: 0x1001 }], /over the board's EEPROM/],
  [[{ address: 0xd000, length: 1 }], /over the board's EEPROM/],
  [[{ address: 0x10100, length: 1 }], /does not start a sector/],
  [
    [
      { address: 0x11000, length: 1 },
      { address: 0x10000, length: 0x1001 },
    ],
    /over another part/,
  ],
  [[{ address: 0x1000000, length: 1 }], /past 16 MB/],
  [[{ address: 0x10000, length: 0 }], /an empty bin/],
  [[], /is empty/],
])("parts at %j are refused", (parts, message) => {
  expect(() => piecesOf(imageOf(parts))).toThrow(message);
});

test("pieces are whole sectors that cover a part, and no more", () => {
  fc.assert(
    fc.property(
      fc.integer({ min: 14, max: 99 }),
      fc.integer({ min: 1, max: 200_000 }),
      (sector, length) => {
        let next = sector * 4096;
        const pieces = piecesOf(imageOf([{ address: next, length }]));
        for (const { address, bytes } of pieces) {
          expect([address, bytes.length % 4096]).toEqual([next, 0]);
          next += bytes.length;
        }
        const padding = Buffer.alloc(-length & 4095, 0xff);
        const joined = Buffer.concat(pieces.map(({ bytes }) => bytes));
        expect(joined.equals(Buffer.concat([Buffer.alloc(length), padding]))).toBe(true);
      },
    ),
  );
});
