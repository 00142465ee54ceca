import type { RemoteInfo, Socket } from "node:dgram";
import type { DriverContext } from "../interface-type.js";
import { bindDatagramSocket, DatagramSender, datagramSocketFor } from "../ip/datagram.js";
import type { DeviceAddress } from "./devices.js";
import { groupAddress, peeringToken } from "./group.js";
import type { AutoValues } from "./options.js";
import type { PeerLine, Peers } from "./peers.js";

const CALL_INTERVAL_MS = 1600;

export interface Surroundings {
  readonly context: DriverContext<AutoValues>;
  readonly peers: Peers;
  /** Our tokens come back to us, also by another device on the same network. */
  isOwnAddress(address: string): boolean;
}

/** The sockets of an AutoInterface on one network device. */
export class AdoptedDevice {
  readonly local: DeviceAddress;
  readonly #surroundings: Surroundings;
  readonly #host: string;
  readonly #token: Buffer;
  readonly #sockets: Socket[] = [];
  #callTimer: NodeJS.Timeout | undefined;

  private constructor(surroundings: Surroundings, local: DeviceAddress) {
    this.local = local;
    this.#surroundings = surroundings;
    this.#host = `${local.address}%${local.device}`;
    this.#token = peeringToken(surroundings.context.options.group_id, local.address);
  }

  static async open(surroundings: Surroundings, local: DeviceAddress): Promise<AdoptedDevice> {
    const adopted = new AdoptedDevice(surroundings, local);
    try {
      await adopted.#listen();
      return adopted;
    } catch (error) {
      adopted.close();
      throw error;
    }
  }

  close(): void {
    clearInterval(this.#callTimer);
    this.#surroundings.peers.removeAllOn(this.local.device);
    for (const socket of this.#sockets) socket.close();
  }

  async #listen(): Promise<void> {
    const { context, peers } = this.#surroundings;
    const { data_port, discovery_port } = context.options;
    const zone = `%${this.local.device}`;
    const group = groupAddress(context.options);

    // Groups may share the discovery ports. The data port is ours alone, so it is claimed first.
    const data = await this.#bind(this.#host, data_port, false);
    const unicast = await this.#bind(this.#host, discovery_port + 1, true);
    const multicast = await this.#bind(group + zone, discovery_port, true);
    multicast.addMembership(group, `::${zone}`);
    unicast.setMulticastInterface(`::${zone}`);

    data.on("message", (packet, sender) => {
      if (packet.length > 0) peers.receive(sender.address, packet, performance.now());
    });
    for (const socket of [unicast, multicast]) {
      socket.on("message", (token, sender) => this.#hear(token, sender, unicast));
    }
    const call = (): void => this.#sendToken(unicast, group + zone, discovery_port);
    this.#callTimer = setInterval(call, CALL_INTERVAL_MS);
    call();
  }

  async #bind(host: string, port: number, shared: boolean): Promise<Socket> {
    const socket = await bindDatagramSocket({ host, port }, shared);
    this.#sockets.push(socket);
    return socket;
  }

  #hear(token: Buffer, sender: RemoteInfo, unicast: Socket): void {
    const { context, peers, isOwnAddress } = this.#surroundings;
    const [address = "", zone] = sender.address.split("%");
    // Above link scope, the socket of every device hears the group on all of them.
    if (zone !== this.local.device || isOwnAddress(address)) return;
    const expected = peeringToken(context.options.group_id, address);
    if (!expected.equals(token.subarray(0, expected.length))) return;
    peers.heard(sender.address, performance.now(), () => this.#lineTo(sender.address, unicast));
  }

  /** A socket for each peer: packets to one that has vanished clog the socket they wait in. */
  #lineTo(host: string, unicast: Socket): PeerLine {
    const { options, drop } = this.#surroundings.context;
    const sender = new DatagramSender(datagramSocketFor(host).bind(0, this.#host), drop);
    const target = { host, port: options.data_port };
    return {
      device: this.local.device,
      send: (packet) => sender.send(packet, target),
      greet: () => this.#sendToken(unicast, host, options.discovery_port + 1),
      close: () => sender.close(),
    };
  }

  /** A token that cannot leave now is not kept: the next one follows soon. */
  #sendToken(socket: Socket, host: string, port: number): void {
    if (socket.getSendQueueCount() === 0) socket.send(this.#token, port, host);
  }
}
