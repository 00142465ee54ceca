import { Remote } from "../test/support/traffic.js";
import { seededRandom } from "../test/support/virtual-time.js";
import { type Arena, awaitRoute, DATA_BYTES, quiet } from "./arena.js";
import { framed } from "./load-peer.js";
import { pump } from "./pump.js";

export const BURST_SIZE = 1000;

/** Announces of distinct identities. */
export interface Burst {
  readonly remotes: readonly Remote[];
  readonly frames: Buffer;
}

const random = seededRandom("announces");
/** Signing takes as long as checking, so each burst is made once for all contenders. */
const made: Burst[] = [];

export function bursts(count: number): Burst[] {
  while (made.length < count) {
    const remotes = Array.from({ length: BURST_SIZE }, () => new Remote(random));
    made.push({ remotes, frames: framed(remotes.map((remote) => remote.announce())) });
  }
  return made.slice(0, count);
}

/** The time until a packet to the burst's last destination gets through. */
export async function learn(arena: Arena, { remotes, frames }: Burst): Promise<number> {
  const startedAt = performance.now();
  arena.far.socket.write(frames);
  await awaitRoute(arena, remotes.at(-1) as Remote);
  return performance.now() - startedAt;
}

/** Rejects unless a packet gets through to each. */
export async function reachAll(arena: Arena, learnt: readonly Burst[]): Promise<void> {
  const { near, far, transportId } = arena;
  await quiet(arena);
  await pump({
    batches: learnt.length,
    batchSize: BURST_SIZE,
    window: 2,
    limitMs: Number.POSITIVE_INFINITY,
    receiver: far,
    send(index) {
      const { remotes } = learnt[index] as Burst;
      near.send(remotes.map((remote) => remote.data(transportId, DATA_BYTES)));
    },
    arrived: () => far.received,
  });
}
