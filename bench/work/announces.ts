import { Remote } from "../../test/support/traffic.js";
import { seededRandom } from "../../test/support/virtual-time.js";
import { sleep, until } from "../../test/support/wait.js";
import { type Arena, introduce, openArena } from "../arena.js";
import { BURST_SIZE, bursts, learn, reachAll } from "../bursts.js";
import { Kind, type LoadPeer } from "../load-peer.js";
import type { Workload } from "../workload.js";

/** With more, rnsd 1.4.2 stalls for 10 s and longer, which would flatter the ratios. */
const BURSTS = 4;
const PROBE_INTERVAL_MS = 5;
const PROBE_BYTES = 64;

/** One direction through the daemon. */
interface Lane {
  readonly from: LoadPeer;
  readonly to: LoadPeer;
  probe(): Buffer;
}

/** Makes a destination known at `to`. */
async function openLane(arena: Arena, from: LoadPeer, to: LoadPeer): Promise<Lane> {
  const remote = new Remote(seededRandom(`probe to ${to === arena.far ? "far" : "near"}`));
  await introduce({ ...arena, near: from, far: to }, remote);
  return { from, to, probe: () => remote.data(arena.transportId, PROBE_BYTES) };
}

/** Sends short packets at a steady pace. The function returned ends it, with their worst delay. */
function startProbing({ from, to, probe }: Lane): () => Promise<number> {
  const before = to.countOf(Kind.data);
  const sentAt: number[] = [];
  let [arrived, worstMs] = [0, 0];
  const timer = setInterval(() => {
    sentAt.push(performance.now());
    from.send([probe()]);
  }, PROBE_INTERVAL_MS).unref();
  to.onData = () => {
    while (arrived < to.countOf(Kind.data) - before) {
      worstMs = Math.max(worstMs, performance.now() - (sentAt[arrived++] as number));
    }
  };
  return async () => {
    clearInterval(timer);
    await until("every packet sent during the burst", () => arrived === sentAt.length);
    return worstMs;
  };
}

interface Learning {
  readonly perSecond: number;
  readonly fastestPerSecond: number;
  readonly worstDelayMs: number;
}

async function learnWhileProbing(arena: Arena, from: LoadPeer, to: LoadPeer): Promise<Learning> {
  const prepared = bursts(BURSTS);
  const lane = await openLane(arena, from, to);
  const burstMs: number[] = [];
  let worstDelayMs = 0;
  for (const burst of prepared) {
    const stopProbing = startProbing(lane);
    await sleep(PROBE_INTERVAL_MS);
    burstMs.push(await learn(arena, burst));
    worstDelayMs = Math.max(worstDelayMs, await stopProbing());
    await reachAll(arena, [burst]);
  }
  const rateAt = (ms: number): number => (1000 * BURST_SIZE) / ms;
  const meanMs = burstMs.reduce((sum, ms) => sum + ms) / BURSTS;
  return {
    perSecond: rateAt(meanMs),
    fastestPerSecond: rateAt(Math.min(...burstMs)),
    worstDelayMs,
  };
}

/** Only paths through a peer that the daemon has dialled are stored. */
const STORING = { dialsFar: true };
const DELAY_TARGET = { timesAtMost: 1 / 20 };

export const announces: Workload = {
  name: "announces",
  figures: [
    { name: "New announces learnt", unit: "/s", target: { timesAtLeast: 10 } },
    // rnsd slows down as its tables fill, and rngate starts on cold code. This shows neither.
    { name: "The same in the fastest burst", unit: "/s" },
    { name: "Worst delay of another peer's packet", unit: " ms", target: DELAY_TARGET },
  ],
  async measure(scope, contender) {
    const arena = await openArena(scope, contender, STORING);
    const learning = await learnWhileProbing(arena, arena.near, arena.far);
    return [learning.perSecond, learning.fastestPerSecond, learning.worstDelayMs];
  },
};

/** No rate is taken here: with packets from the announcer, rnsd stalls in more of its runs. */
export const behindBursts: Workload = {
  name: "behind-bursts",
  figures: [{ name: "Worst delay of the announcer's packet", unit: " ms", target: DELAY_TARGET }],
  async measure(scope, contender) {
    const arena = await openArena(scope, contender, STORING);
    return [(await learnWhileProbing(arena, arena.far, arena.near)).worstDelayMs];
  },
};
