import { randomBytes } from "node:crypto";
import { type Flood, floods, megabytesOf } from "../test/faults/floods.js";
import { Scope } from "../test/support/scope.js";
import { Remote } from "../test/support/traffic.js";
import { sleep } from "../test/support/wait.js";
import { type Arena, DATA_BYTES, openArena } from "./arena.js";
import type { Contender } from "./contenders.js";

const WAVES = 3;
const TIME_LIMIT_MS = 20_000;
const PATIENCE_MS = 10_000;
/** No contender can be asked whether it has learnt a path. */
const LEARNING_MS = 1000;

/** How long one packet takes to cross, or infinity. */
function crossing({ near, far, transportId }: Arena, remote: Remote): Promise<number> {
  const [before, startedAt] = [far.received, performance.now()];
  near.send([remote.data(transportId, DATA_BYTES)]);
  return new Promise((resolve) => {
    const giveUp = setTimeout(resolve, PATIENCE_MS, Number.POSITIVE_INFINITY);
    far.onData = () => {
      if (far.received === before) return;
      clearTimeout(giveUp);
      resolve(performance.now() - startedAt);
    };
  });
}

async function measure(scope: Scope, contender: Contender, flood: Flood) {
  const arena = await openArena(scope, contender);
  const { near, far, child, transportId } = arena;
  const remote = new Remote(randomBytes);
  far.send([remote.announce()]);
  await sleep(LEARNING_MS);
  const port = near.socket.remotePort as number;
  let isOver = false;
  const send = async (): Promise<void> => {
    const wave = await flood.prepare({ scope, port, transportId, knows: () => sleep(LEARNING_MS) });
    for (let number = 0; number < WAVES && !isOver; number++) await wave();
    await sleep(LEARNING_MS);
  };
  // A contender that cannot keep up is measured for as long as the limit allows.
  void Promise.race([send().catch(() => {}), sleep(TIME_LIMIT_MS, 0, { ref: false })]).then(() => {
    isOver = true;
  });
  let worstMs = 0;
  while (!isOver) {
    worstMs = Math.max(worstMs, await crossing(arena, remote));
    await sleep(20);
  }
  return { worstMs, peakMb: megabytesOf(child.process.pid as number, "VmHWM") };
}

/** For each flood, the peak memory and the worst delay of a well-behaved peer's packets. */
export async function measureFloods(ours: Contender, baseline: Contender): Promise<string[][]> {
  const rows = [["Flood", ours.name, baseline.name, "Ratio of memory"]];
  for (const flood of floods) {
    const results = [];
    for (const contender of [ours, baseline]) {
      const scope = new Scope();
      results.push(await measure(scope, contender, flood).finally(() => scope.close()));
    }
    const cells = results.map(({ peakMb, worstMs }) => {
      const delay = Number.isFinite(worstMs) ? `${Math.round(worstMs)} ms` : "no delivery in 10 s";
      return `${Math.round(peakMb)} MB, ${delay}`;
    });
    const [mine = 0, theirs = 0] = results.map(({ peakMb }) => peakMb);
    rows.push([flood.name, ...cells, (mine / theirs).toFixed(2)]);
  }
  return rows;
}
