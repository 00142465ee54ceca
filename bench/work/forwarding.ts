import { Remote } from "../../test/support/traffic.js";
import { seededRandom } from "../../test/support/virtual-time.js";
import { type Arena, DATA_BYTES, introduce, openArena } from "../arena.js";
import type { LoadPeer } from "../load-peer.js";
import { pump } from "../pump.js";
import type { Workload } from "../workload.js";

const IN_FLIGHT = 4000;
const TIME_LIMIT_MS = 3000;
const WARM_UP_SHARE = 1 / 20;

export interface Load {
  readonly name: string;
  readonly packets: number;
  readonly batchSize: number;
  /** They take turns. */
  readonly senders: readonly LoadPeer[];
}

/** Making a load takes longer than sending it, so each is made once for all contenders. */
const made = new Map<string, readonly Buffer[]>();

/** Distinct packets a second, to a destination at the far side. */
export async function forwardingRate(arena: Arena, remote: Remote, load: Load): Promise<number> {
  const { near, far, transportId } = arena;
  const { batchSize, senders } = load;
  const batch = (): Buffer =>
    near.prepare(Array.from({ length: batchSize }, () => remote.data(transportId, DATA_BYTES)));
  const all = made.get(load.name) ?? Array.from({ length: load.packets / batchSize }, batch);
  made.set(load.name, all);
  const batches = [...all];
  const warmUp = batches.splice(0, batches.length * WARM_UP_SHARE);
  let rate = 0;
  for (const prepared of [warmUp, batches]) {
    const pumped = await pump({
      batches: prepared.length,
      batchSize,
      window: IN_FLIGHT / batchSize,
      limitMs: TIME_LIMIT_MS,
      receiver: far,
      send: (index) => senders[index % senders.length]?.socket.write(prepared[index] as Buffer),
      arrived: () => far.received,
    });
    rate = pumped.perSecond;
  }
  return rate;
}

async function fromOnePeer(arena: Arena, name: string, packets: number): Promise<number[]> {
  const remote = new Remote(seededRandom("forwarding"));
  await introduce(arena, remote);
  return [
    await forwardingRate(arena, remote, { name, packets, batchSize: 250, senders: [arena.near] }),
  ];
}

export const forwarding: Workload = {
  name: "forwarding",
  figures: [{ name: "Forwarding 400-byte packets", unit: "/s", target: { timesAtLeast: 8 } }],
  measure: async (scope, contender) =>
    fromOnePeer(await openArena(scope, contender), "plain", 500_000),
};

export const accessCodes: Workload = {
  name: "access-codes",
  figures: [{ name: "The same with access codes", unit: "/s", target: { timesAtLeast: 4 } }],
  async measure(scope, contender) {
    return fromOnePeer(await openArena(scope, contender, { passphrase: "bench" }), "coded", 40_000);
  },
};
