import type { Scope } from "../../test/support/scope.js";
import type { Remote } from "../../test/support/traffic.js";
import { sleep } from "../../test/support/wait.js";
import { type Arena, Site } from "../arena.js";
import { BURST_SIZE, type Burst, bursts, learn, reachAll } from "../bursts.js";
import type { Contender } from "../contenders.js";
import { ownBytes, writtenBytes } from "../usage.js";
import { SCALES, timesAsMuch, type Workload } from "../workload.js";

const BURSTS = 100;
/** A slower daemon is measured with the paths that it has by then. */
const TIME_LIMIT_MS = 60_000;
/** For rebroadcasts, saving, and giving back memory. */
const REST_MS = 40_000;
/** Long enough for the packets that asked for the last burst, and too short to rest in. */
const GAP_MS = 20;
const SAMPLED_BURSTS = 5;

interface Table {
  readonly site: Site;
  readonly arena: Arena;
  readonly learnt: readonly Burst[];
  readonly elapsedMs: number;
  readonly grownBytes: number;
  readonly diskBytes: number;
}

async function fill(scope: Scope, contender: Contender, burstCount: number): Promise<Table> {
  const prepared = bursts(burstCount);
  const site = await Site.create(scope, { dialsFar: true });
  const arena = await site.startSettled(contender);
  // What the start has left behind would be taken off the growth when it is freed.
  await sleep(REST_MS);
  const [emptyBytes, writtenBefore] = [ownBytes(arena.child), writtenBytes(arena.child)];
  const learnt: Burst[] = [];
  let elapsedMs = 0;
  for (const burst of prepared) {
    if (elapsedMs > TIME_LIMIT_MS) break;
    elapsedMs += await learn(arena, burst);
    learnt.push(burst);
    await sleep(GAP_MS);
  }
  await sleep(REST_MS);
  const grownBytes = ownBytes(arena.child) - emptyBytes;
  const diskBytes = writtenBytes(arena.child) - writtenBefore;
  return { site, arena, learnt, elapsedMs, grownBytes, diskBytes };
}

/** From the start of the process until a packet crosses by a stored path. */
async function restart({ site, arena, learnt }: Table, contender: Contender): Promise<number> {
  await arena.child.stop();
  const again = await site.startRouting(contender, learnt.at(-1)?.remotes.at(-1) as Remote);
  const elapsedMs = performance.now() - again.startedAt;
  const stride = Math.ceil(learnt.length / SAMPLED_BURSTS);
  const sample = learnt.filter((_burst, index) => index % stride === 0);
  await reachAll(again, sample);
  return elapsedMs / 1000;
}

export const paths: Workload = {
  name: "paths",
  isRunOnce: true,
  figures: [
    { name: "Paths learnt in a minute, of 100,000", unit: "", target: { atLeast: 100_000 } },
    { name: "Announces learnt over those bursts", unit: "/s", target: { timesAtLeast: 10 } },
    { name: "Memory per path", unit: " B", target: { atMost: 700 } },
    { name: "Disk written per announce", unit: " B", target: { atMost: 1200 } },
    { name: "Start to first packet, with them stored", unit: " s", target: { atMost: 1 } },
    { name: "Ten times the paths: time", unit: "×", target: SCALES },
    { name: "Ten times the paths: memory", unit: "×", target: SCALES },
  ],
  async measure(scope, contender) {
    const full = await fill(scope, contender, BURSTS);
    const count = full.learnt.length * BURST_SIZE;
    const startSeconds = await restart(full, contender).catch((error) => {
      console.error(`${contender.name}, after a restart: ${error.message}`);
      return Number.NaN;
    });
    const perSecond = (1000 * count) / full.elapsedMs;
    const perPath = [full.grownBytes / count, full.diskBytes / count];
    const figures = [count, perSecond, ...perPath, startSeconds];
    if (full.learnt.length < BURSTS) return figures;
    const tenth = await fill(scope, contender, BURSTS / 10);
    const memory = timesAsMuch(full.grownBytes, tenth.grownBytes);
    return [...figures, full.elapsedMs / tenth.elapsedMs, memory];
  },
};
