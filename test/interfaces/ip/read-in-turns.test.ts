import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { Readable } from "node:stream";
import fc from "fast-check";
import { afterAll, afterEach, beforeAll, beforeEach, expect, test, vi } from "vitest";

const PIECE = 4096;
let readInTurns: (stream: Readable, take: (bytes: Buffer) => void) => Promise<void>;
let nowMs = 0;
/** For each turn of the event loop that took any, the bytes of each stream by its name. */
let turns: Record<string, number>[];
let thisTurn: Record<string, number> | undefined;
let ticker: NodeJS.Immediate;

beforeEach(async () => {
  vi.resetModules();
  ({ readInTurns } = await import("../../../src/interfaces/tcp/read-in-turns.js"));
  vi.spyOn(performance, "now").mockImplementation(() => nowMs);
  turns = [];
  thisTurn = undefined;
});
afterEach(() => vi.restoreAllMocks());

/** Scheduled before anything that the reader schedules, so it parts the turns where that does. */
function tick() {
  thisTurn = undefined;
  ticker = setImmediate(tick);
}
beforeAll(tick);
afterAll(() => clearImmediate(ticker));

function note(name, length) {
  if (!thisTurn) {
    thisTurn = {};
    turns.push(thisTurn);
  }
  thisTurn[name] = (thisTurn[name] ?? 0) + length;
}

/** A stream whose every piece takes so long to handle. */
function reader(name, msPerPiece) {
  const stream = new Readable({ read() {} });
  const pieces = [];
  const closed = readInTurns(stream, (bytes) => {
    note(name, bytes.length);
    nowMs += msPerPiece;
    pieces.push(bytes);
  });
  const bringAll = async (...lengths) => {
    const chunks = lengths.map((length) => randomBytes(length));
    for (const chunk of [...chunks, null]) stream.push(chunk);
    await once(stream, "end");
    expect(Buffer.concat(pieces).equals(Buffer.concat(chunks))).toBe(true);
    await new Promise(setImmediate);
  };
  return { stream, pieces, closed, bringAll };
}

test("cheap reads are taken in one turn", async () => {
  await reader("a", 1 / 64).bringAll(65_536, 20_000);
  expect(turns).toEqual([{ a: 85_536 }]);
});

test("costly reads let other work in, and all arrives before the end", async () => {
  await reader("a", 1 / 4).bringAll(8 * PIECE, 2 * PIECE + 100);
  expect(turns.map(({ a }) => a)).toEqual([...Array(5).fill(2 * PIECE), 100]);
});

test("a turn is no longer for many flooding streams, and each has one in turn", async () => {
  const names = [..."abcdefghijklmnop"];
  await Promise.all(names.map((name) => reader(name, 1 / 4).bringAll(6 * PIECE)));
  // The first has had a turn before the others come.
  const order = ["a", ...names, ...names, ...names.slice(1)];
  expect(turns).toEqual(order.map((name) => ({ [name]: 2 * PIECE })));
});

test("a short read goes ahead of those that wait, which then get as much time", async () => {
  const quiet = reader("quiet", 2);
  const flood = reader("flood", 1 / 4).bringAll(16 * PIECE);
  await new Promise(process.nextTick);
  await Promise.all([quiet.bringAll(100), flood]);
  expect(turns).toEqual([
    { flood: 2 * PIECE, quiet: 100 },
    { flood: 10 * PIECE },
    { flood: 2 * PIECE },
    { flood: 2 * PIECE },
  ]);
});

test.each([undefined, new Error("a write failed")])(
  "a stream that is destroyed (%s) while it waits hands over what it had read, in turns",
  async (error) => {
    const doomed = reader("doomed", 1 / 4);
    const read = randomBytes(8 * PIECE);
    doomed.stream.on("error", () => {}).push(read);
    const other = reader("other", 1 / 4).bringAll(4 * PIECE);
    await new Promise(process.nextTick);
    doomed.stream.destroy(error);
    await doomed.closed;
    expect(Buffer.concat(doomed.pieces).equals(read)).toBe(true);
    await other;
    expect(turns.flatMap(Object.values)).toEqual(Array(6).fill(2 * PIECE));
  },
);

test("whatever the reads and their cost, each stream's bytes arrive whole and in order", async () => {
  const lengths = fc.array(fc.integer({ min: 1, max: 5 * PIECE }), { maxLength: 5 });
  const streams = fc.array(fc.tuple(fc.constantFrom(0, 0.1, 3), lengths), { maxLength: 6 });
  await fc.assert(
    fc.asyncProperty(streams, async (all) => {
      await Promise.all(all.map(([ms, reads], name) => reader(name, ms).bringAll(...reads)));
    }),
  );
});
