import { once } from "node:events";
import { connect, createServer, type Server, type Socket } from "node:net";
import { join } from "node:path";
import { Identity } from "../src/crypto/identity.js";
import { writeFileDurably } from "../src/storage/durable-file.js";
import { layoutOf } from "../src/storage/layout.js";
import { AccessCode } from "../src/wire/access-code.js";
import { type Packed, pack } from "../src/wire/packed.js";
import { Child } from "../test/support/child.js";
import { tcpClient, tcpServer } from "../test/support/gateway.js";
import { freePort } from "../test/support/ports.js";
import { rnsdFolder } from "../test/support/python.js";
import type { Scope } from "../test/support/scope.js";
import type { Remote } from "../test/support/traffic.js";
import { seededRandom } from "../test/support/virtual-time.js";
import { sleep } from "../test/support/wait.js";
import type { Contender } from "./contenders.js";
import { LoadPeer } from "./load-peer.js";

/** Makes a packet of 400 bytes. */
export const DATA_BYTES = 400 - 35;

/** rnsd listens a moment before it has applied an interface's settings. */
const SETTLE_MS = 1000;
const PATIENCE_MS = 60_000;
const POLL_MS = 2;
/** So that no daemon need drop anything. Each passes over the other's keys. */
const RNSD_QUEUES = { qlen_in_announce: 4096, qlen_in_data: 8192 };
const RNS_RS_QUEUES = { announce_queue_max_entries: 4096, announce_queue_max_bytes: 4 * 2 ** 20 };
const RNS_RS_TABLES = { max_path_destinations: 200_000, known_destinations_max_entries: 200_000 };
const RNS_RS_IDENTITY = "storage/identities/identity";
const NO_ROUTE = "no packet got through in a minute";

export interface SiteOptions {
  readonly passphrase?: string;
  /** The daemon dials the far peer. Paths through a caller do not outlast a restart. */
  readonly dialsFar?: boolean;
  /** As `gateway`, it seeks the paths that the near peer asks for. */
  readonly nearMode?: string;
  readonly maxClients?: number;
}

/** A daemon between two peers. */
export interface Arena {
  readonly child: Child;
  readonly startedAt: number;
  readonly transportId: Packed;
  readonly near: LoadPeer;
  readonly far: LoadPeer;
}

/** Connects as soon as something listens. */
export async function dial(scope: Scope, port: number): Promise<Socket> {
  const deadline = performance.now() + PATIENCE_MS;
  for (;;) {
    const socket = connect({ port, host: "127.0.0.1", noDelay: true });
    scope.defer(() => socket.destroy());
    try {
      await once(socket, "connect");
      return socket.on("error", () => {});
    } catch (error) {
      if (performance.now() > deadline) throw error;
      await sleep(5 * POLL_MS);
    }
  }
}

/** A folder on which a daemon can be started, and started again. All get the very same config. */
export class Site {
  readonly ports: readonly [near: number, far: number];
  readonly #scope: Scope;
  readonly #folder: string;
  readonly #transportId: Packed;
  readonly #code: AccessCode | undefined;
  readonly #farServer: Server | undefined;

  static async create(scope: Scope, options: SiteOptions = {}): Promise<Site> {
    return new Site(scope, [await freePort(), await freePort()], options);
  }

  private constructor(scope: Scope, ports: Site["ports"], options: SiteOptions) {
    const { passphrase, dialsFar, nearMode, maxClients } = options;
    const keys = { ingress_control: false, passphrase };
    const far = (dialsFar ? tcpClient : tcpServer)(ports[1], keys);
    const near = tcpServer(ports[0], { ...keys, mode: nearMode, max_clients: maxClients });
    this.ports = ports;
    this.#scope = scope;
    this.#folder = rnsdFolder(scope, {
      reticulum: { enable_transport: true, ...RNSD_QUEUES, ...RNS_RS_QUEUES, ...RNS_RS_TABLES },
      stamps: { enforce_stamps: false },
      interfaces: { near, far },
    });
    const identity = new Identity(seededRandom("daemon")(64));
    for (const file of [layoutOf(this.#folder).identity, join(this.#folder, RNS_RS_IDENTITY)]) {
      writeFileDurably(file, identity.exportPrivateKey());
    }
    this.#transportId = pack(identity.hash);
    if (passphrase) this.#code = new AccessCode({ networkName: undefined, passphrase, bytes: 16 });
    if (dialsFar) {
      const server = createServer({ noDelay: true }).listen(ports[1], "127.0.0.1");
      scope.defer(() => void server.close());
      this.#farServer = server;
    }
  }

  /** The peers connect at the first moment that they can. */
  async #start(contender: Contender): Promise<Arena> {
    const command = await contender.command(this.#folder);
    const startedAt = performance.now();
    const child = new Child(this.#scope, command);
    return { child, startedAt, ...(await this.#connect()) };
  }

  /** Sends until a packet to `remote` crosses. rnsd hangs up on calls that come too early. */
  async startRouting(contender: Contender, remote: Remote, announce?: Buffer): Promise<Arena> {
    let arena = await this.#start(contender);
    while (arena.far.received === 0) {
      if (performance.now() > arena.startedAt + PATIENCE_MS) throw new Error(NO_ROUTE);
      arena = await this.#redialClosed(arena);
      const { near, far } = arena;
      if (announce) far.send([announce]);
      near.send([remote.data(this.#transportId, DATA_BYTES)]);
      await sleep(POLL_MS);
    }
    return arena;
  }

  /** The peers connect once the daemon is surely ready. */
  async startSettled(contender: Contender): Promise<Arena> {
    const first = await this.#start(contender);
    await sleep(SETTLE_MS);
    first.near.socket.destroy();
    if (!this.#farServer) first.far.socket.destroy();
    return this.#redialClosed(first);
  }

  /** A far peer that the daemon dials is left to it. */
  async #redialClosed(arena: Arena): Promise<Arena> {
    const redial = async (peer: LoadPeer, port: number): Promise<LoadPeer> =>
      peer.socket.destroyed ? new LoadPeer(await dial(this.#scope, port), this.#code) : peer;
    const near = await redial(arena.near, this.ports[0]);
    const far = this.#farServer ? arena.far : await redial(arena.far, this.ports[1]);
    return { ...arena, near, far };
  }

  async #connect(): Promise<Pick<Arena, "near" | "far" | "transportId">> {
    const [near, far] = await Promise.all([dial(this.#scope, this.ports[0]), this.#meetFar()]);
    return {
      near: new LoadPeer(near, this.#code),
      far: new LoadPeer(far, this.#code),
      transportId: this.#transportId,
    };
  }

  async #meetFar(): Promise<Socket> {
    if (!this.#farServer) return dial(this.#scope, this.ports[1]);
    const signal = AbortSignal.timeout(PATIENCE_MS);
    const [socket] = (await once(this.#farServer, "connection", { signal })) as [Socket];
    this.#scope.defer(() => socket.destroy());
    return socket.on("error", () => {});
  }
}

export async function openArena(
  scope: Scope,
  contender: Contender,
  options?: SiteOptions,
): Promise<Arena> {
  return (await Site.create(scope, options)).startSettled(contender);
}

/** Sends to a destination until a packet comes out at the far side. */
export async function awaitRoute(arena: Arena, remote: Remote): Promise<void> {
  const { near, far, transportId } = arena;
  const before = far.received;
  const deadline = performance.now() + PATIENCE_MS;
  while (far.received === before) {
    if (performance.now() > deadline) throw new Error(NO_ROUTE);
    // Longer, so that no packet of a load that was made earlier is its duplicate.
    near.send([remote.data(transportId, DATA_BYTES + 1)]);
    await sleep(POLL_MS);
  }
}

/** Waits for the last packets that are on their way. */
export async function quiet({ far }: Arena): Promise<void> {
  for (let seen = -1; seen !== far.received; await sleep(300)) seen = far.received;
}

/** Makes a destination at the far side known. */
export async function introduce(arena: Arena, remote: Remote): Promise<void> {
  arena.far.send([remote.announce()]);
  await awaitRoute(arena, remote);
  await quiet(arena);
}
