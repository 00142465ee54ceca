import type { Readable } from "node:stream";

/** So much work on reads, of all streams together, makes a turn. Node would read 2 MiB of each. */
const TURN_MS = 0.5;
/** A whole read can hold 400 announces, which is many turns of work. */
const PIECE_BYTES = 4096;

type Take = (bytes: Buffer) => void;

// Like the event loop that they divide, these belong to the whole process.
const waiting = new Set<Readable>();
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
  const [longestWaiting] = waiting;
  if (!longestWaiting || leftMs <= 0) return;
  waiting.delete(longestWaiting);
  longestWaiting.resume();
  // A stream resumes at the next tick, so this follows its work.
  process.nextTick(serveWaiting);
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
  stream.pause();
  // Held by the stream, the rest keeps its end from being reported early.
  stream.unshift(chunk.subarray(taken));
  waiting.add(stream);
}

/**
 * Hands over all that a stream brings, in order. Streams that bring much take turns. One that brings
 * a single short read in a turn does not wait for them.
 */
export function readInTurns(stream: Readable, take: Take): void {
  let lastTurn = -1;
  stream.on("data", (chunk: Buffer) => {
    const goesAhead = chunk.length <= PIECE_BYTES && lastTurn !== turn;
    lastTurn = turn;
    if (!isNextTurnDue) setImmediate(beginTurn);
    isNextTurnDue = true;
    if (!goesAhead) takeWhileTurnLasts(stream, take, chunk);
    else if (waiting.size === 0) take(chunk);
    else owedMs += msToTake(take, chunk);
  });
}
