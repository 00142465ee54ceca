import type { RemoteInfo, Socket } from "node:dgram";
import { isIP, isIPv6 } from "node:net";
import { option } from "../schema/option.js";
import type { OptionProblem } from "../schema/read-options.js";
import { MAX_ACCESS_CODE_BYTES } from "../wire/medium.js";
import { type DriverContext, defineInterface, type OptionsOf } from "./interface-type.js";
import { broadcastAddresses, localAddresses, resolveHost } from "./ip/addresses.js";
import { bindDatagramSocket, DatagramSender } from "./ip/datagram.js";
import { type Endpoint, formatEndpoint } from "./ip/endpoint.js";
import { ipMedium, LAN_BITRATE } from "./ip/ip-medium.js";
import { addressOfDevice, fixedAddress, type LocalAddress } from "./ip/local-address.js";
import { pollUntilAborted } from "./ip/poll.js";

const UDP_MTU = 1064;
/** A name may stand for an address that changes. */
const LOOK_UP_AGAIN_MS = 60_000;

const udpOptions = {
  device: option.text({
    help: "A network device. Its broadcast address stands in for listen_ip and forward_ip.",
  }),
  port: option.port({ help: "Stands in for listen_port and forward_port." }),
  listen_ip: option.text({ help: "The address to listen on: 0.0.0.0 for all." }),
  listen_port: option.port({ help: "The UDP port to listen on." }),
  forward_ip: option.text({ help: "The host or broadcast address to send to." }),
  forward_port: option.port({ help: "The UDP port to send to." }),
};

type UdpValues = OptionsOf<typeof udpOptions>;

const SIDES = ["listen", "forward"] as const;
type Side = (typeof SIDES)[number];

function portOf(options: UdpValues, side: Side): number | undefined {
  return options[`${side}_port`] ?? options.port;
}

function check(options: UdpValues): OptionProblem[] {
  const portless = SIDES.filter((side) => options[`${side}_ip`] && !portOf(options, side));
  if (portless.length > 0) {
    return portless.map((side) => ({
      key: `${side}_port`,
      message: "is missing. Add it, or port",
    }));
  }
  if (!SIDES.some((side) => portOf(options, side))) {
    return [{ key: "port", message: "is missing. Add it, or listen_port and forward_port" }];
  }
  if (options.listen_ip || options.forward_ip || options.device) return [];
  return [{ key: "listen_ip", message: "is missing. Add it and forward_ip, or name a device" }];
}

/** One side's address and port, unless the config leaves that side out. */
async function locate(
  { options, signal }: DriverContext<UdpValues>,
  side: Side,
): Promise<(LocalAddress & Endpoint) | undefined> {
  const port = portOf(options, side);
  const name = options[`${side}_ip`];
  if (port === undefined) return undefined;
  if (name) return { ...fixedAddress(await resolveHost(name, false, signal)), port };
  if (options.device) return { ...addressOfDevice(options.device, broadcastAddresses), port };
  return undefined;
}

/** The sending side. It has its own socket, by whose port our own broadcasts are known. */
class Forwarder {
  readonly #context: DriverContext<UdpValues>;
  readonly #sender: DatagramSender;
  readonly #ownPort: number;
  #ownAddresses = localAddresses();
  #target: Endpoint;
  #lookedUpAt = performance.now();

  constructor(context: DriverContext<UdpValues>, socket: Socket, target: Endpoint) {
    socket.setBroadcast(true);
    this.#context = context;
    this.#sender = new DatagramSender(socket, context.drop);
    this.#ownPort = socket.address().port;
    this.#target = target;
  }

  send(packet: Uint8Array): void {
    this.#sender.send(packet, this.#target);
  }

  isEcho(sender: RemoteInfo): boolean {
    return sender.port === this.#ownPort && this.#ownAddresses.has(sender.address);
  }

  async refresh(): Promise<void> {
    this.#ownAddresses = localAddresses();
    if (performance.now() - this.#lookedUpAt < LOOK_UP_AGAIN_MS) return;
    this.#lookedUpAt = performance.now();
    // While the name cannot be looked up, the last address is the best guess.
    const current = await locate(this.#context, "forward").catch(() => undefined);
    if (current && isIP(current.host) === isIP(this.#target.host)) this.#target = current;
  }

  close(): void {
    this.#sender.close();
  }
}

async function run(context: DriverContext<UdpValues>): Promise<void> {
  const local = await locate(context, "listen");
  const target = await locate(context, "forward");
  const listener = local && (await bindDatagramSocket(local));
  let forwarder: Forwarder | undefined;
  try {
    if (target) {
      const anywhere = { host: isIPv6(target.host) ? "::" : "0.0.0.0", port: 0 };
      forwarder = new Forwarder(context, await bindDatagramSocket(anywhere), target);
    }
    const inlet = context.attach({
      send: (packet) => (forwarder ? forwarder.send(packet) : context.drop("receive_only")),
    });
    listener?.on("message", (packet, sender) => {
      if (packet.length === 0 || forwarder?.isEcho(sender)) return;
      if (packet.length > UDP_MTU + MAX_ACCESS_CODE_BYTES) context.drop("frame_too_long");
      else inlet.receive(packet);
    });

    const listening = local ? `listening on ${formatEndpoint(local)}` : "not listening";
    const sending = target ? `sending to ${formatEndpoint(target)}` : "not sending";
    await pollUntilAborted(context.signal, async () => {
      const absence = local?.absence() ?? target?.absence();
      if (absence) context.waiting(absence);
      else context.up(`${listening}, ${sending}`);
      await forwarder?.refresh();
    });
  } finally {
    listener?.close();
    forwarder?.close();
  }
}

export const udpInterface = defineInterface({
  type: "UDPInterface",
  summary: "Sends each packet as one UDP datagram, to a host or to a whole subnet.",
  options: udpOptions,
  check,
  medium: ({ bitrate }) => ({
    ...ipMedium(bitrate ?? LAN_BITRATE, UDP_MTU),
    negotiatesMtu: false,
    shared: true,
  }),
  run,
});
