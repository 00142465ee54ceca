import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer, type Socket } from "node:net";
import { encodeFrame, HDLC } from "../../src/wire/framing.js";
import { hexOf, packHex } from "../../src/wire/packed.js";
import { freePort } from "../support/ports.js";
import { RawPeer } from "../support/raw-peer.js";
import type { Scope } from "../support/scope.js";
import { Remote } from "../support/traffic.js";
import { until } from "../support/wait.js";

/** Two callers of a gateway's server, of which one has announced a destination. */
export class Pair {
  readonly remote = new Remote(randomBytes);

  private constructor(
    readonly near: RawPeer,
    readonly far: RawPeer,
    readonly transportId: string,
  ) {}

  static async connect(scope: Scope, port: number, identity: string): Promise<Pair> {
    const near = await RawPeer.connect(scope, port);
    const pair = new Pair(near, await RawPeer.connect(scope, port), packHex(identity));
    pair.far.send(pair.remote.announce());
    const sent: Buffer[] = [];
    await until("the first packet to cross", () => {
      sent.push(pair.send());
      return sent.some((payload) => pair.hasArrived(payload));
    });
    return pair;
  }

  /** Returns its payload. */
  send(): Buffer {
    const packet = this.remote.data(this.transportId);
    this.near.send(packet);
    return packet.subarray(-48);
  }

  hasArrived(payload: Buffer): boolean {
    return this.far.received.some((raw) => raw.subarray(-48).equals(payload));
  }

  /** One packet, sent once. */
  async expectRouting(): Promise<void> {
    const payload = this.send();
    await until("a packet to cross", () => this.hasArrived(payload));
  }
}

/** A server for the gateway to dial. Paths that are learnt this way are stored. */
export class Uplink {
  #socket: Socket | undefined;

  private constructor(readonly port: number) {}

  static async listen(scope: Scope): Promise<Uplink> {
    const uplink = new Uplink(await freePort());
    const server = createServer((socket) => {
      uplink.#socket = socket.on("error", () => {}).resume();
      scope.defer(() => socket.destroy());
    });
    scope.defer(() => server.close());
    await once(server.listen(uplink.port, "127.0.0.1"), "listening");
    return uplink;
  }

  async send(packet: Buffer): Promise<void> {
    const socket = await until("the gateway to dial", () => this.#socket?.writable && this.#socket);
    socket.write(encodeFrame(HDLC, packet));
  }

  /** Announces a new destination, and returns it in hex once the gateway knows it. */
  async teach(admin): Promise<string> {
    const remote = new Remote(randomBytes);
    await until("a new path", async () => {
      await this.send(remote.announce());
      return (await pathsOf(admin)).includes(hexOf(remote.address));
    });
    return hexOf(remote.address);
  }
}

export async function pathsOf(admin): Promise<string[]> {
  const answer = await admin.call("GET /paths");
  return answer.paths.map(({ destination }) => destination);
}

export async function noticesOf(admin): Promise<string[]> {
  return (await admin.call("GET /status")).notices.map(({ message }) => message);
}

export async function changeConfig(admin, ...edits) {
  const { revision } = await admin.call("GET /config");
  return admin.fetch("POST /config/apply", { body: { revision, edits } });
}
