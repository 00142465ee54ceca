import type { Scope } from "../../test/support/scope.js";
import { Remote } from "../../test/support/traffic.js";
import { seededRandom } from "../../test/support/virtual-time.js";
import { type Arena, DATA_BYTES, dial, introduce, Site } from "../arena.js";
import { type Contender, rngate } from "../contenders.js";
import { LoadPeer } from "../load-peer.js";
import { pump } from "../pump.js";
import { ownBytes } from "../usage.js";
import { AHEAD, SCALES, timesAsMuch, type Workload } from "../workload.js";
import { forwardingRate } from "./forwarding.js";

const CLIENTS = 1000;
/** rnsd has a listen queue of five, and a call past that is repeated only after a second. */
const CALLING_AT_ONCE = 4;

interface Crowd {
  readonly arena: Arena;
  readonly remote: Remote;
  readonly senders: readonly LoadPeer[];
  readonly elapsedMs: number;
  readonly grownBytes: number;
}

/** A client has joined once its first packet has crossed. */
async function gather(scope: Scope, contender: Contender, count: number): Promise<Crowd> {
  const site = await Site.create(scope, { maxClients: 2 * count });
  const arena = await site.startSettled(contender);
  const { far, child, transportId } = arena;
  const remote = new Remote(seededRandom("clients"));
  await introduce(arena, remote);
  const emptyBytes = ownBytes(child);
  const senders: LoadPeer[] = [];
  const join = async (): Promise<void> => {
    const client = new LoadPeer(await dial(scope, site.ports[0]));
    senders.push(client);
    client.send([remote.data(transportId, DATA_BYTES)]);
  };
  const { elapsedMs } = await pump({
    batches: count,
    batchSize: 1,
    window: CALLING_AT_ONCE,
    limitMs: Number.POSITIVE_INFINITY,
    receiver: far,
    // A call that fails shows as a lost packet.
    send: () => void join().catch(() => {}),
    arrived: () => far.received,
  });
  return { arena, remote, senders, elapsedMs, grownBytes: ownBytes(child) - emptyBytes };
}

export const clients: Workload = {
  name: "clients",
  figures: [
    { name: "1,000 clients: joining", unit: "/s", target: AHEAD },
    { name: "1,000 clients: forwarding", unit: "/s", target: AHEAD },
    { name: "Memory per client", unit: " kB", target: { timesAtMost: 1 } },
    { name: "Ten times the clients: time", unit: "×", target: SCALES },
    { name: "Ten times the clients: memory", unit: "×", target: SCALES },
  ],
  async measure(scope, contender) {
    const { arena, remote, senders, ...crowd } = await gather(scope, contender, CLIENTS);
    const figures = [
      (1000 * CLIENTS) / crowd.elapsedMs,
      await forwardingRate(arena, remote, {
        name: "crowd",
        packets: 200_000,
        batchSize: 4,
        senders,
      }),
      crowd.grownBytes / CLIENTS / 1000,
    ];
    if (contender !== rngate) return figures;

    // Upwards, since a hundred clients take less memory than the heap varies by itself.
    await arena.child.stop("SIGKILL");
    const tenfold = await gather(scope, contender, 10 * CLIENTS).catch((error) => {
      console.error(`${contender.name}, with ten times the clients: ${error.message}`);
    });
    if (!tenfold) return figures;
    return [
      ...figures,
      tenfold.elapsedMs / crowd.elapsedMs,
      timesAsMuch(tenfold.grownBytes, crowd.grownBytes),
    ];
  },
};
