import type { LoadPeer } from "./load-peer.js";

const STALL_MS = 10_000;

export interface Stream {
  readonly batches: number;
  readonly batchSize: number;
  /** Batches on their way at once: few enough that no contender's queue has to drop any. */
  readonly window: number;
  /** No batch is begun after this. */
  readonly limitMs: number;
  readonly receiver: LoadPeer;
  send(batch: number): void;
  /** The receiver's running count. */
  arrived(): number;
}

export interface Pumped {
  readonly count: number;
  readonly elapsedMs: number;
  readonly perSecond: number;
}

/** Keeps a window of packets on their way. It rejects if one is lost. */
export function pump(stream: Stream): Promise<Pumped> {
  const { batches, batchSize, window, limitMs, receiver } = stream;
  const before = stream.arrived();
  const startedAt = performance.now();
  let [sent, count] = [0, 0];
  return new Promise((resolve, reject) => {
    const giveUp = setTimeout(() => {
      reject(new Error(`${sent * batchSize - count} of ${sent * batchSize} packets were lost`));
    }, STALL_MS);
    receiver.onData = () => {
      const elapsedMs = performance.now() - startedAt;
      if (stream.arrived() - before > count) giveUp.refresh();
      count = stream.arrived() - before;
      const hasRoom = (): boolean => (sent + 1 - window) * batchSize <= count;
      while (sent < batches && elapsedMs < limitMs && hasRoom()) stream.send(sent++);
      if (count < sent * batchSize) return;
      clearTimeout(giveUp);
      receiver.onData = () => {};
      resolve({ count, elapsedMs, perSecond: (1000 * count) / elapsedMs });
    };
    receiver.onData();
  });
}
