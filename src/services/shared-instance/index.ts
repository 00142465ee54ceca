import { once } from "node:events";
import { createServer, type Server, type Socket } from "node:net";
import { localClientPolicy } from "../../config/policies.js";
import type { InstanceEndpoints } from "../../config/shared-instance.js";
import { codeOf, messageOf } from "../../errors.js";
import { type CommonOptions, commonOptions } from "../../interfaces/common-options.js";
import type { DriverContext } from "../../interfaces/interface-type.js";
import { ipMedium } from "../../interfaces/ip/ip-medium.js";
import { carryPackets } from "../../interfaces/tcp/connection.js";
import { HDLC_STREAM } from "../../interfaces/tcp/stream-framing.js";
import { readOptions } from "../../schema/read-options.js";
import { type Logger, silentLogger } from "../../telemetry/logger.js";
import { MINUTE, SECOND } from "../../transport/environment.js";
import type { Router } from "../../transport/router.js";
import { type RunningInterface, supervise } from "../interface-set.js";
import type { NoticeBoard } from "../notice-board.js";
import { describeEndpoint, listen } from "./listen.js";
import type { RpcServer } from "./rpc-server.js";

const NAME = "Shared Instance";
const MEDIUM = ipMedium(1_000_000_000, 262_144);
const MAX_CLIENTS = 256;
const MAX_CALLERS = 64;
/** Well within the eight seconds after which a program that lost its instance calls again. */
const RETRY = { firstMs: SECOND, longestMs: SECOND, steadyAfterMs: 0 };

export interface SharedInstanceOptions {
  readonly endpoints: InstanceEndpoints;
  readonly router: Router;
  readonly rpc: RpcServer;
  readonly notices: NoticeBoard;
  readonly log: Logger;
}

/** A server that hangs up on everyone when it closes. */
class LocalServer {
  readonly server: Server;
  readonly #sockets = new Set<Socket>();

  constructor(maxConnections: number, log: Logger, serve: (socket: Socket) => unknown) {
    this.server = createServer({ noDelay: true }, (socket) => {
      this.#sockets.add(socket.once("close", () => this.#sockets.delete(socket)));
      serve(socket);
    });
    this.server.maxConnections = maxConnections;
    this.server.once("drop", () => log.warn({ maxConnections }, "too many local connections"));
    this.server.once("listening", () => {
      this.server.on("error", (error) => log.warn({ cause: messageOf(error) }, "cannot accept"));
    });
  }

  close(): Promise<unknown> {
    for (const socket of this.#sockets) socket.destroy();
    return new Promise((resolve) => this.server.close(resolve));
  }
}

function clientCarrier(context: DriverContext<unknown>): (socket: Socket) => Promise<string> {
  const connection = { stream: HDLC_STREAM, stallMs: MINUTE, backlog: { bytes: 0 } };
  let count = 0;
  return (socket) => {
    const outlet = { peer: { label: `program ${++count}` } };
    return carryPackets(context, socket, { ...connection, outlet });
  };
}

async function run(
  context: DriverContext<unknown>,
  { endpoints, rpc, notices, log }: SharedInstanceOptions,
  onTried: () => void,
): Promise<void> {
  const packets = new LocalServer(MAX_CLIENTS, log, clientCarrier(context));
  const calls = new LocalServer(MAX_CALLERS, log, (socket) => rpc.serve(socket));
  try {
    await listen(packets.server, endpoints.packets);
    await listen(calls.server, endpoints.rpc);
    const listening = describeEndpoint(endpoints.packets);
    context.describe({ listening });
    context.up(`listening on ${listening}`);
    notices.clear(NAME);
    onTried();
    if (!context.signal.aborted) await once(context.signal, "abort");
  } catch (error) {
    const message = `Local programs cannot attach: ${messageOf(error)}.`;
    notices.post(NAME, { code: codeOf(error) ?? "cannot_listen", message });
    throw error;
  } finally {
    await Promise.all([packets.close(), calls.close()]);
    onTried();
  }
}

/** Lets programs on this host attach. Resolves after the first try, and goes on trying. */
export function startSharedInstance(options: SharedInstanceOptions): Promise<RunningInterface> {
  return new Promise((resolve) => {
    const type = {
      type: "LocalServerInterface",
      summary: "Serves the programs on this host.",
      options: {},
      medium: () => MEDIUM,
      run: (context: DriverContext<unknown>) => run(context, options, () => resolve(running)),
    };
    const running: RunningInterface = supervise(options.router, localClientPolicy(NAME, MEDIUM), {
      type,
      options: readOptions(commonOptions, {}).values as CommonOptions,
      // Its faults are logged as notices.
      log: silentLogger,
      backoff: RETRY,
    });
  });
}
