import { Remote } from "../../test/support/traffic.js";
import { seededRandom } from "../../test/support/virtual-time.js";
import { sleep, until } from "../../test/support/wait.js";
import { type Arena, introduce, openArena } from "../arena.js";
import { BURST_SIZE, bursts, learn, reachAll } from "../bursts.js";
import { Kind } from "../load-peer.js";
import type { Workload } from "../workload.js";

/** With more, rnsd 1.4.2 stalls for 10 s and longer, which would flatter the ratios. */
const BURSTS = 4;
const PROBE_INTERVAL_MS = 5;
const PROBE_BYTES = 64;

/** Sends short packets at a steady pace. The function returned ends it, with their worst delay. */
function startProbing({ near, far, transportId }: Arena, remote: Remote): () => Promise<number> {
  const before = far.countOf(Kind.data);
  const sentAt: number[] = [];
  let [arrived, worstMs] = [0, 0];
  const timer = setInterval(() => {
    sentAt.push(performance.now());
    near.send([remote.data(transportId, PROBE_BYTES)]);
  }, PROBE_INTERVAL_MS).unref();
  far.onData = () => {
    while (arrived < far.countOf(Kind.data) - before) {
      worstMs = Math.max(worstMs, performance.now() - (sentAt[arrived++] as number));
    }
  };
  return async () => {
    clearInterval(timer);
    await until("every packet sent during the burst", () => arrived === sentAt.length);
    return worstMs;
  };
}

export const announces: Workload = {
  name: "announces",
  figures: [
    { name: "New announces learnt", unit: "/s", target: { timesAtLeast: 10 } },
    { name: "Worst delay meanwhile", unit: " ms", target: { timesAtMost: 1 / 20 } },
  ],
  async measure(scope, contender) {
    const prepared = bursts(BURSTS);
    const arena = await openArena(scope, contender);
    const known = new Remote(seededRandom("probe"));
    await introduce(arena, known);
    let [elapsedMs, worstMs] = [0, 0];
    for (const burst of prepared) {
      const stopProbing = startProbing(arena, known);
      await sleep(PROBE_INTERVAL_MS);
      elapsedMs += await learn(arena, burst);
      worstMs = Math.max(worstMs, await stopProbing());
      await reachAll(arena, [burst]);
    }
    return [(1000 * BURST_SIZE * BURSTS) / elapsedMs, worstMs];
  },
};
