import type { Readable } from "node:stream";

/** After so much work on its reads, other sockets get their turn. Node would read up to 2 MiB. */
const TURN_MS = 3;
/** A whole read can hold 400 announces, which is several turns of work. */
const PIECE_BYTES = 8192;

/** Hands over all that a stream brings, in order, but lets other work in while it is busy. */
export function readInTurns(stream: Readable, take: (bytes: Buffer) => void): void {
  let spentMs = 0;
  stream.on("data", (chunk: Buffer) => {
    let taken = 0;
    while (taken < chunk.length && spentMs < TURN_MS) {
      const startedAt = performance.now();
      take(chunk.subarray(taken, taken + PIECE_BYTES));
      taken += PIECE_BYTES;
      spentMs += performance.now() - startedAt;
    }
    if (spentMs < TURN_MS) return;
    spentMs = 0;
    stream.pause();
    if (taken < chunk.length) stream.unshift(chunk.subarray(taken));
    setImmediate(() => stream.resume());
  });
}
