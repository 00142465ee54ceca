import { randomBytes, randomInt } from "node:crypto";
import { setMaxListeners } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { type Destination, type Mesh, RngateError, type StartOptions, start } from "rngate";

const ANNOUNCE_MS = 5 * 60_000;
const FIRST_ANNOUNCES_WITHIN_MS = 8000;
const LINK_EVERY = 5;

/** Enforced as on a real mesh, but made in an instant. */
export const CHEAP_STAMPS = {
  destination_cost: 8,
  destination_value: 8,
  pr_cost: 4,
  pr_value: 4,
  lr_cost: 2,
};

type Interfaces = NonNullable<StartOptions["config"]>["interfaces"];

interface Station {
  readonly mesh: Mesh;
  readonly destination: Destination;
}

async function proveAll(destination: Destination): Promise<void> {
  for await (const message of destination.messages()) message.prove();
}

function about(ms: number): number {
  return randomInt(ms / 2, 1.5 * ms);
}

/** Short at first, since the gateway may start too late for the earliest announces. */
function* announcePauses(): Generator<number> {
  yield randomInt(FIRST_ANNOUNCES_WITHIN_MS);
  for (let ms = FIRST_ANNOUNCES_WITHIN_MS; ; ms = Math.min(2 * ms, ANNOUNCE_MS)) yield about(ms);
}

function* talkPauses(ms: number): Generator<number> {
  yield FIRST_ANNOUNCES_WITHIN_MS + randomInt(ms);
  for (;;) yield about(ms);
}

/** Simulated nodes that announce themselves, and talk to each other at random. */
export class Stations {
  readonly #meshes: Mesh[] = [];
  readonly #stations: Station[] = [];
  readonly #stop = new AbortController();

  constructor() {
    setMaxListeners(0, this.#stop.signal);
  }

  async addNode(interfaces: Interfaces, routes = false): Promise<Mesh> {
    const config = { reticulum: { enable_transport: routes }, stamps: CHEAP_STAMPS, interfaces };
    // The operator is free to cut them off from the panel.
    const mesh = await start({ config, onWarning: () => {} });
    this.#meshes.push(mesh);
    return mesh;
  }

  /** It sends something about once in `pauseMs`. */
  addStation(mesh: Mesh, name: string, pauseMs: number): void {
    const destination = mesh.listen("lxmf.delivery", { appData: `${name} (simulated)` });
    const station = { mesh, destination };
    this.#stations.push(station);
    destination.handle("/weather", { allow: "all" }, () => randomBytes(randomInt(50, 400)));
    void proveAll(destination);
    void this.#repeat(announcePauses(), () => destination.announce());
    void this.#repeat(talkPauses(pauseMs), () => this.#talk(station));
  }

  async close(): Promise<void> {
    this.#stop.abort();
    await Promise.all(this.#meshes.map((mesh) => mesh.close()));
  }

  async #repeat(pausesMs: Iterable<number>, action: () => unknown): Promise<void> {
    const { signal } = this.#stop;
    for (const pauseMs of pausesMs) {
      if (signal.aborted) return;
      try {
        await sleep(pauseMs, undefined, { signal });
        await action();
      } catch (error) {
        // Packets collide and get lost here too.
        if (!(error instanceof RngateError || signal.aborted)) throw error;
      }
    }
  }

  async #talk({ mesh }: Station): Promise<void> {
    const others = this.#stations.filter((station) => station.mesh !== mesh);
    const { address } = (others[randomInt(others.length)] as Station).destination;
    if (randomInt(LINK_EVERY) > 0) {
      await mesh.deliver(address, randomBytes(randomInt(10, 200)));
      return;
    }
    const link = await mesh.connect(address);
    await link.request("/weather").finally(() => link.close());
  }
}
