import { once } from "node:events";
import { createServer, type Socket } from "node:net";
import { messageOf } from "../../errors.js";
import type { DriverContext } from "../interface-type.js";
import { deviceAddresses, resolveHost } from "../ip/addresses.js";
import { bindError } from "../ip/bind-error.js";
import { formatEndpoint } from "../ip/endpoint.js";
import { addressOfDevice, fixedAddress, type LocalAddress } from "../ip/local-address.js";
import { pollUntilAborted } from "../ip/poll.js";
import { carryPackets, patienceFor } from "./connection.js";
import type { FlapGuard } from "./flap-guard.js";
import type { ListenValues } from "./options.js";
import { NO_READ_AHEAD } from "./read-in-turns.js";
import type { Backlog } from "./send-queue.js";
import { HDLC_STREAM } from "./stream-framing.js";

type ServerContext = DriverContext<ListenValues>;

/** Room for every client of a busy hub to come back at once after a restart. */
const ACCEPT_BACKLOG = 2048;

/** Listens, and gives the router one outlet for each client. */
export async function runServer(
  context: ServerContext,
  port: number,
  guard?: FlapGuard,
): Promise<void> {
  const address = await listenAddress(context);
  const endpoint = { host: address.host, port };
  const clients = new Clients(context, guard);
  const server = createServer(NO_READ_AHEAD, (socket) => clients.admit(socket));
  try {
    await once(server.listen({ ...endpoint, backlog: ACCEPT_BACKLOG }), "listening");
  } catch (error) {
    throw bindError(error, "TCP", endpoint);
  }
  server.on("error", (error) => context.log.warn({ cause: messageOf(error) }, "cannot accept"));

  try {
    context.describe({ listening: formatEndpoint(endpoint) });
    await pollUntilAborted(context.signal, () => {
      const absence = address.absence();
      if (absence) context.waiting(absence);
      else context.up(`listening on ${formatEndpoint(endpoint)}`);
      if (guard) context.describe({ blockedAddresses: guard.blockedCount(performance.now()) });
    });
  } finally {
    const closed = new Promise((resolve) => server.close(resolve));
    await Promise.all([closed, clients.hangUp()]);
  }
}

async function listenAddress({ options, signal }: ServerContext): Promise<LocalAddress> {
  const { device, listen_ip = "", prefer_ipv6 } = options;
  if (device) return addressOfDevice(device, (name) => deviceAddresses(name, prefer_ipv6));
  return fixedAddress(await resolveHost(listen_ip, prefer_ipv6, signal));
}

class Clients {
  readonly #context: ServerContext;
  readonly #guard: FlapGuard | undefined;
  readonly #backlog: Backlog = { bytes: 0 };
  /** Each with the promise of its end. */
  readonly #connected = new Map<Socket, Promise<void>>();
  #refused = 0;
  #hangingUp = false;

  constructor(context: ServerContext, guard: FlapGuard | undefined) {
    this.#context = context;
    this.#guard = guard;
  }

  admit(socket: Socket): void {
    // A listener on :: sees IPv4 clients as mapped addresses.
    const host = socket.remoteAddress?.replace(/^::ffff:(?=\d+\.)/, "");
    const isFull = this.#connected.size >= this.#context.options.max_clients;
    if (host === undefined || isFull || this.#guard?.blocks(host, performance.now())) {
      socket.destroy();
      this.#context.describe({ refusedConnections: ++this.#refused });
      return;
    }
    this.#connected.set(socket, this.#serve(socket, host));
  }

  async hangUp(): Promise<void> {
    this.#hangingUp = true;
    for (const socket of this.#connected.keys()) socket.destroy();
    await Promise.all(this.#connected.values());
  }

  async #serve(socket: Socket, host: string): Promise<void> {
    const { options, log } = this.#context;
    const { keepAliveMs, stallMs } = patienceFor(options.i2p_tunneled);
    const label = formatEndpoint({ host, port: socket.remotePort ?? 0 });
    const startedAt = performance.now();
    socket.setNoDelay(true).setKeepAlive(true, keepAliveMs);
    log.debug({ peer: label }, "client connected");

    const cause = await carryPackets(this.#context, socket, {
      stream: HDLC_STREAM,
      stallMs,
      backlog: this.#backlog,
      outlet: { peer: { label } },
    });
    this.#connected.delete(socket);
    if (this.#hangingUp) return;
    log.debug({ peer: label, cause }, "client gone");
    if (this.#guard?.noteEnd(host, startedAt, performance.now())) {
      log.warn({ address: host }, "address blocked for fast flapping: see block_fast_flapping");
    }
  }
}
