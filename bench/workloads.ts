import { readFileSync } from "node:fs";
import type { Scope } from "../test/support/scope.js";
import { Remote } from "../test/support/traffic.js";
import { seededRandom } from "../test/support/virtual-time.js";
import { sleep, until } from "../test/support/wait.js";
import { type Arena, type Contender, openArena } from "./daemon.js";

const DATA_BYTES = 400 - 35;
const BATCH = 250;
/** Batches on their way at once: few enough that no contender's queue has to drop any. */
const WINDOW = 16;
const TIME_LIMIT_MS = 3000;
const PATIENCE_MS = 10_000;
const ANNOUNCE_BURST = 1000;
const ANNOUNCE_BURSTS = 4;
const IDLE_MS = 3000;

export interface Workload {
  readonly name: string;
  readonly unit: string;
  /** The least that rngate must reach, as a multiple of the baseline. */
  readonly target?: number;
  measure(scope: Scope, contender: Contender): Promise<number>;
}

/** Sends to a destination until a packet comes out at the far side. */
async function awaitRoute({ near, far, transportId }: Arena, remote: Remote): Promise<void> {
  const before = far.received;
  const deadline = performance.now() + 6 * PATIENCE_MS;
  while (far.received === before) {
    if (performance.now() > deadline) throw new Error("An announce was never learnt");
    near.socket.write(near.prepare([remote.data(transportId, DATA_BYTES)]));
    await sleep(5);
  }
}

async function quiet({ far }: Arena): Promise<void> {
  for (let seen = -1; seen !== far.received; await sleep(300)) seen = far.received;
}

/** Packets per second. It throws if any is lost. */
function pump({ near, far }: Arena, batches: readonly Buffer[]): Promise<number> {
  const before = far.received;
  const startedAt = performance.now();
  let sent = 0;
  return new Promise((resolve, reject) => {
    const giveUp = setTimeout(() => {
      reject(new Error(`${sent * BATCH - (far.received - before)} packets were lost`));
    }, TIME_LIMIT_MS + PATIENCE_MS);
    far.onData = () => {
      const elapsedMs = performance.now() - startedAt;
      const arrived = far.received - before;
      const hasMore = (): boolean => sent < batches.length && elapsedMs < TIME_LIMIT_MS;
      while (hasMore() && (sent + 1) * BATCH - arrived <= WINDOW * BATCH) {
        near.socket.write(batches[sent++] as Buffer);
      }
      if (arrived < sent * BATCH) return;
      clearTimeout(giveUp);
      far.onData = () => {};
      resolve((1000 * arrived) / elapsedMs);
    };
    far.onData();
  });
}

async function forwardingRate(arena: Arena, batchCount: number): Promise<number> {
  const { near, far, transportId } = arena;
  const remote = new Remote(seededRandom("forwarding"));
  far.socket.write(far.prepare([remote.announce()]));
  await awaitRoute(arena, remote);
  const batch = (): Buffer =>
    near.prepare(Array.from({ length: BATCH }, () => remote.data(transportId, DATA_BYTES)));
  const batches = Array.from({ length: batchCount }, batch);
  await quiet(arena);
  const warmUp = batches.splice(0, batchCount / 20);
  await pump(arena, warmUp);
  return pump(arena, batches);
}

async function announceRate(arena: Arena): Promise<number> {
  const { near, far, transportId } = arena;
  const random = seededRandom("announces");
  let elapsedMs = 0;
  for (let burst = 0; burst < ANNOUNCE_BURSTS; burst++) {
    const remotes = Array.from({ length: ANNOUNCE_BURST }, () => new Remote(random));
    const announces = far.prepare(remotes.map((remote) => remote.announce()));
    const startedAt = performance.now();
    far.socket.write(announces);
    await awaitRoute(arena, remotes.at(-1) as Remote);
    elapsedMs += performance.now() - startedAt;

    await quiet(arena);
    const expected = far.received + ANNOUNCE_BURST;
    near.socket.write(near.prepare(remotes.map((each) => each.data(transportId, DATA_BYTES))));
    await until("a packet to each announced destination", () => far.received >= expected);
  }
  return (1000 * ANNOUNCE_BURST * ANNOUNCE_BURSTS) / elapsedMs;
}

async function idleMegabytes({ child }: Arena): Promise<number> {
  await sleep(IDLE_MS);
  const status = readFileSync(`/proc/${child.process.pid}/status`, "utf8");
  return Number(/VmRSS:\s*(\d+)/.exec(status)?.[1]) / 1024;
}

export const workloads: readonly Workload[] = [
  {
    name: "Forwarding 400-byte packets",
    unit: "/s",
    target: 8,
    measure: async (scope, contender) => forwardingRate(await openArena(scope, contender), 2000),
  },
  {
    name: "The same with access codes",
    unit: "/s",
    measure: async (scope, contender) =>
      forwardingRate(await openArena(scope, contender, "bench"), 160),
  },
  {
    name: "New announces learnt, in bursts of 1,000",
    unit: "/s",
    measure: async (scope, contender) => announceRate(await openArena(scope, contender)),
  },
  {
    name: "Idle memory",
    unit: " MB",
    measure: async (scope, contender) => idleMegabytes(await openArena(scope, contender)),
  },
];
