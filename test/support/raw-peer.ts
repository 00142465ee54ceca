import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { Deframer } from "../../src/wire/deframer.js";
import { encodeFrame, HDLC } from "../../src/wire/framing.js";
import type { Scope } from "./scope.js";
import { until } from "./wait.js";

/** Connects to a loopback port as soon as something listens there. */
export function connectWhenListening(scope: Scope, port: number): Promise<Socket> {
  return until(`a listener on port ${port}`, async () => {
    const socket = connect({ port, host: "127.0.0.1", noDelay: true });
    scope.defer(() => socket.destroy());
    const isConnected = await once(socket, "connect").then(
      () => true,
      () => false,
    );
    return isConnected && socket.on("error", () => {});
  });
}

/** A TCP peer that sends whatever the test likes and keeps all that it gets. */
export class RawPeer {
  readonly socket: Socket;
  readonly received: Buffer[] = [];

  private constructor(socket: Socket) {
    this.socket = socket;
    const deframer = new Deframer(HDLC, {
      maxLength: 1 << 20,
      onFrame: (frame) => this.received.push(Buffer.from(frame)),
      onFault: (fault) => {
        throw new Error(`The peer was sent a bad frame: ${fault}`);
      },
    });
    socket.on("data", (chunk) => deframer.push(chunk));
  }

  static async connect(scope: Scope, port: number): Promise<RawPeer> {
    return new RawPeer(await connectWhenListening(scope, port));
  }

  send(...packets: Buffer[]): void {
    this.socket.write(Buffer.concat(packets.map((packet) => encodeFrame(HDLC, packet))));
  }

  receives(what: string, matches: (raw: Buffer) => boolean): Promise<Buffer> {
    return until(what, () => this.received.find(matches));
  }
}
