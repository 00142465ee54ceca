import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { Readable } from "node:stream";
import { expect, onTestFinished, test, vi } from "vitest";
import { readInTurns } from "../../../src/interfaces/tcp/read-in-turns.js";

/** Reads two chunks and their end. Returns the bytes taken in each turn of the event loop. */
async function turnsOf(msPerPiece: number): Promise<number[]> {
  let nowMs = 0;
  const clock = vi.spyOn(performance, "now").mockImplementation(() => nowMs);
  onTestFinished(() => clock.mockRestore());
  const chunks = [randomBytes(65_536), randomBytes(20_000)];
  const stream = new Readable({ read() {} });
  const pieces: Buffer[] = [];
  const turns: number[] = [];
  let bytesInTurn = 0;
  readInTurns(stream, (bytes) => {
    if (bytesInTurn === 0) {
      setImmediate(() => {
        turns.push(bytesInTurn);
        bytesInTurn = 0;
      });
    }
    bytesInTurn += bytes.length;
    nowMs += msPerPiece;
    pieces.push(bytes);
  });
  for (const chunk of [...chunks, null]) stream.push(chunk);
  await once(stream, "end");
  await new Promise(setImmediate);
  expect(Buffer.concat(pieces).equals(Buffer.concat(chunks))).toBe(true);
  return turns;
}

test("cheap reads are taken in one turn", async () => {
  expect(await turnsOf(0.1)).toEqual([85_536]);
});

test("costly reads let other work in, and all arrives before the end", async () => {
  expect(await turnsOf(2)).toEqual([16_384, 16_384, 16_384, 16_384, 16_384, 3616]);
});
