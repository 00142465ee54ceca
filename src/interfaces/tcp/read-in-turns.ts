import { Readable } from "node:stream";

/** So much work on reads, of all streams together, makes a turn. Node would read 2 MiB of each. */
const TURN_MS = 0.5;
/** A whole read can hold 400 announces, which is many turns of work. */
const PIECE_BYTES = 4096;
/** Each holds at most two reads of 64 KiB. Further streams finish their read, and then wait. */
const MAX_HOLDING = 128;
/** For a listener, so that a socket which waits leaves what follows in the system's buffer. */
export const NO_READ_AHEAD = { highWaterMark: 1 } as const;

type Take = (bytes: Buffer) => void;

// Like the event loop that they divide, these belong to the whole process.
const waiting = new Set<Readable>();
/** Those of the waiting that hold a part of a read. */
const holding = new Set<Readable>();
let turn = 0;
let isNextTurnDue = false;
let leftMs = TURN_MS;
/** The time of the reads that went ahead. The waiting get as much, so that they cannot starve. */
let owedMs = 0;

function beginTurn(): void {
  isNextTurnDue = false;
  turn++;
  leftMs = TURN_MS + owedMs;
  owedMs = 0;
  serveWaiting();
}

function serveWaiting(): void {
  const [stream] = waiting;
  if (!stream || leftMs <= 0) return;
  waiting.delete(stream);
  const wasHolding = holding.delete(stream);
  if (!stream.destroyed) stream.resume();
  // A stream resumes at the next tick, so this follows its work. The work of one that held nothing
  // comes with its next read, and is enough for a turn.
  if (wasHolding || stream.destroyed) process.nextTick(serveWaiting);
}

function msToTake(take: Take, bytes: Buffer): number {
  const startedAt = performance.now();
  take(bytes);
  return performance.now() - startedAt;
}

function takeWhileTurnLasts(stream: Readable, take: Take, chunk: Buffer): void {
  let taken = 0;
  for (; taken < chunk.length && leftMs > 0; taken += PIECE_BYTES) {
    leftMs -= msToTake(take, chunk.subarray(taken, taken + PIECE_BYTES));
  }
  if (taken >= chunk.length) return;
  let rest = chunk.subarray(taken);
  if (holding.size < MAX_HOLDING) {
    holding.add(stream);
  } else {
    take(rest.subarray(0, -1));
    rest = Buffer.of(rest.at(-1) as number);
  }
  // Given back to the stream, the rest stops its reading and keeps its end from being reported.
  stream.pause().unshift(rest);
  waiting.add(stream);
}

/**
 * Hands over all that a stream brings, in order, and resolves once it has closed. Streams that bring
 * much take turns. One that brings a single short read in a turn does not wait for them.
 */
export async function readInTurns(stream: Readable, take: Take): Promise<void> {
  let lastTurn = -1;
  const onData = (chunk: Buffer): void => {
    const goesAhead = chunk.length <= PIECE_BYTES && lastTurn !== turn;
    lastTurn = turn;
    if (!isNextTurnDue) setImmediate(beginTurn);
    isNextTurnDue = true;
    if (!goesAhead) takeWhileTurnLasts(stream, take, chunk);
    else if (waiting.size === 0) take(chunk);
    else owedMs += msToTake(take, chunk);
  };
  await new Promise((resolve) => stream.on("data", onData).once("close", resolve));

  // A failed write closes a socket, even one whose last read still waits for its turn.
  const rest: Buffer | null = stream.off("data", onData).read();
  if (rest) await readInTurns(Readable.from([rest], { objectMode: false }), take);
}
