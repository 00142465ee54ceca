import type { Scope } from "../../test/support/scope.js";
import { Remote } from "../../test/support/traffic.js";
import { seededRandom } from "../../test/support/virtual-time.js";
import { introduce, openArena } from "../arena.js";
import type { Contender } from "../contenders.js";
import { framed, Kind } from "../load-peer.js";
import { pump } from "../pump.js";
import { ownBytes } from "../usage.js";
import { AHEAD, SCALES, timesAsMuch, type Workload } from "../workload.js";

const LINKS = 20_000;
const BATCH = 100;
const WINDOW = 4;
const TIME_LIMIT_MS = 8000;

/** Links through the daemon, each from its request until its proof is back. */
async function setUp(scope: Scope, contender: Contender, count: number) {
  const arena = await openArena(scope, contender);
  const { near, far, child, transportId } = arena;
  const remote = new Remote(seededRandom("links"));
  await introduce(arena, remote);
  const batches = Array.from({ length: count / BATCH }, () => {
    const requests = Array.from({ length: BATCH }, () => remote.linkRequest(transportId));
    const proofs = requests.map((request) => remote.linkProof(request));
    return { requests: framed(requests), proofs: framed(proofs) };
  });
  const emptyBytes = ownBytes(child);
  let answered = 0;
  far.onData = () => {
    while ((answered + 1) * BATCH <= far.countOf(Kind.linkRequest)) {
      far.socket.write(batches[answered++]?.proofs ?? "");
    }
  };
  const pumped = await pump({
    batches: batches.length,
    batchSize: BATCH,
    window: WINDOW,
    limitMs: TIME_LIMIT_MS,
    receiver: near,
    send: (index) => near.socket.write(batches[index]?.requests ?? ""),
    arrived: () => near.countOf(Kind.linkProof),
  });
  const grownBytes = ownBytes(child) - emptyBytes;
  await child.stop("SIGKILL");
  return { ...pumped, grownBytes };
}

export const links: Workload = {
  name: "links",
  figures: [
    { name: "Link set-ups relayed", unit: "/s", target: AHEAD },
    { name: "Ten times the links: time", unit: "×", target: SCALES },
    { name: "Ten times the links: memory", unit: "×", target: SCALES },
  ],
  async measure(scope, contender) {
    const all = await setUp(scope, contender, LINKS);
    if (all.count < LINKS) return [all.perSecond];
    const tenth = await setUp(scope, contender, LINKS / 10);
    const memory = timesAsMuch(all.grownBytes, tenth.grownBytes);
    return [all.perSecond, all.elapsedMs / tenth.elapsedMs, memory];
  },
};
