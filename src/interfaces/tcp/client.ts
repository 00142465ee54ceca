import type { Socket } from "node:net";
import { messageOf } from "../../errors.js";
import { type DriverContext, InterfaceGaveUp, InterfaceUnavailable } from "../interface-type.js";
import { type Endpoint, formatEndpoint } from "../ip/endpoint.js";
import { carryPackets, patienceFor } from "./connection.js";
import { dial } from "./dial.js";
import type { DialValues } from "./options.js";
import { HDLC_STREAM, KISS_STREAM } from "./stream-framing.js";

type ClientContext = DriverContext<DialValues & { readonly kiss_framing?: boolean }>;

/** In the interface's memory: the failures since the last connection was made. */
const FAILURES = "failures";

/** Runs one connection to a server or a TNC. */
export async function runClient(context: ClientContext, target: Endpoint): Promise<void> {
  try {
    await connectOnce(context, target);
  } catch (error) {
    const failures = Number(context.memory.get(FAILURES) ?? 0) + 1;
    context.memory.set(FAILURES, String(failures));
    const allowed = context.options.max_reconnect_tries;
    if (allowed === undefined || failures <= allowed) throw error;
    const reason = `${messageOf(error)}. Gave up, as max_reconnect_tries is ${allowed}`;
    throw new InterfaceGaveUp("tcp_gave_up", reason);
  }
}

async function connectOnce(context: ClientContext, target: Endpoint): Promise<void> {
  const { options, signal } = context;
  const socket = await dial({
    ...target,
    signal,
    timeoutMs: options.connect_timeout * 1000,
    preferIpv6: options.prefer_ipv6,
    keepAliveMs: patienceFor(options.i2p_tunneled).keepAliveMs,
  });
  try {
    if (signal.aborted) return;
    context.memory.delete(FAILURES);
    const cause = await stayConnected(context, socket, formatEndpoint(target));
    if (signal.aborted) return;
    const reason = `lost the connection to ${formatEndpoint(target)}: ${cause}`;
    throw new InterfaceUnavailable("tcp_connection_lost", reason);
  } finally {
    socket.destroy();
  }
}

function stayConnected(context: ClientContext, socket: Socket, remote: string): Promise<string> {
  const { kiss_framing, i2p_tunneled } = context.options;
  context.signal.addEventListener("abort", () => socket.destroy());
  context.describe({ remote });
  context.up(`connected to ${remote}`);
  return carryPackets(context, socket, {
    stream: kiss_framing ? KISS_STREAM : HDLC_STREAM,
    stallMs: patienceFor(i2p_tunneled).stallMs,
    backlog: { bytes: 0 },
    // Behind a TNC is a radio channel, where a tunnel request would only waste airtime.
    outlet: { dialled: !kiss_framing },
  });
}
