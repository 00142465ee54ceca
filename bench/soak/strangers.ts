import { randomBytes } from "node:crypto";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { createServer, type Socket } from "node:net";
import { AccessCode } from "../../src/wire/access-code.js";
import { Deframer } from "../../src/wire/deframer.js";
import { encodeFrame, HDLC } from "../../src/wire/framing.js";
import { pack } from "../../src/wire/packed.js";
import { RawPeer } from "../../test/support/raw-peer.js";
import type { Scope } from "../../test/support/scope.js";
import { pathRequest, Remote } from "../../test/support/traffic.js";
import { until } from "../../test/support/wait.js";
import type { Backbone } from "./backbone.js";
import { Port, passphraseAt, UDP_PEER_PORT, type Versions } from "./config.js";

// Peers that come and go. Their destinations are a fixed few, since new paths rightly take memory.

const POPULATION = 60;
const ANNOUNCES_A_VISIT = 3;

const DEPARTURES: readonly ((socket: Socket) => void)[] = [
  (socket) => socket.end(),
  (socket) => socket.resetAndDestroy(),
  (socket) => socket.end(Buffer.concat([Buffer.of(HDLC.delimiter), Buffer.alloc(3000, 1)])),
];

export class Visitors {
  readonly #population = Array.from({ length: POPULATION }, () => new Remote(randomBytes));
  #announces = 0;

  /** Three connect with the access code, announce, talk sense and nonsense, and leave. */
  async visit(scope: Scope, backbone: Backbone, versions: Versions): Promise<number> {
    const passphrase = passphraseAt(versions);
    const code = new AccessCode({ networkName: undefined, passphrase, bytes: 16 });
    for (const depart of DEPARTURES) {
      const peer = await RawPeer.connect(scope, Port.visitors);
      const remotes = Array.from({ length: ANNOUNCES_A_VISIT }, () => this.#nextRemote());
      const packets = [
        ...remotes.map((remote) => remote.announce({ appData: randomBytes(24) })),
        Buffer.concat([this.#nextRemote().announce(), Buffer.from("not signed")]),
        pathRequest(pack(randomBytes(16)), randomBytes),
      ];
      peer.send(...packets.map((packet) => code.seal(packet)), randomBytes(200));
      const opened = (): Buffer[] => peer.received.splice(0).flatMap((raw) => code.open(raw) ?? []);
      const remote = remotes[0] as Remote;
      await backbone.reach(remote, opened);
      // It is never proved, and must expire.
      backbone.near.send(remote.linkRequest(backbone.transportId));
      depart(peer.socket);
    }
    return DEPARTURES.length;
  }

  #nextRemote(): Remote {
    return this.#population[this.#announces++ % POPULATION] as Remote;
  }
}

/** The hub that the gateway dials. */
export class Uplink {
  readonly #remote = new Remote(randomBytes);
  readonly #received: Buffer[] = [];
  #socket: Socket | undefined;

  async listen(scope: Scope): Promise<void> {
    const server = createServer((socket) => this.#accept(socket));
    await once(server.listen(Port.uplink, "127.0.0.1"), "listening");
    scope.defer(() => {
      this.drop();
      server.close();
    });
  }

  drop(): void {
    this.#socket?.destroy();
  }

  async exchange(backbone: Backbone): Promise<void> {
    const socket = await until("the gateway to dial", () => !this.#socket?.closed && this.#socket);
    socket.write(encodeFrame(HDLC, this.#remote.announce()));
    await backbone.reach(this.#remote, () => this.#received.splice(0));
  }

  #accept(socket: Socket): void {
    const onFrame = (frame: Buffer): void => void this.#received.push(Buffer.from(frame));
    const deframer = new Deframer(HDLC, { maxLength: 1 << 20, onFrame, onFault: () => {} });
    this.#socket = socket.on("data", (chunk) => deframer.push(chunk)).on("error", () => {});
  }
}

export async function exchangeByUdp(
  scope: Scope,
  remote: Remote,
  backbone: Backbone,
): Promise<void> {
  const received: Buffer[] = [];
  const socket = createSocket("udp4", (datagram) => received.push(datagram));
  scope.defer(() => once(socket.close(), "close"));
  await once(socket.bind(UDP_PEER_PORT, "127.0.0.1"), "listening");
  socket.send(remote.announce(), Port.udp, "127.0.0.1");
  await backbone.reach(remote, () => received.splice(0));
}
