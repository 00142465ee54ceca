import { once } from "node:events";
import { connect, createServer, type Server, type Socket } from "node:net";
import { Deframer } from "../../../src/wire/deframer.js";
import { encodeFrame, encodeKissCommand, HDLC, KISS } from "../../../src/wire/framing.js";
import type { Scope } from "../../support/scope.js";

/** The far end of a TCP interface. It sends on its newest connection. */
export class StreamEnd {
  readonly received: Buffer[] = [];
  socket: Socket | undefined;
  readonly #kiss: boolean;
  #server: Server | undefined;
  #redial: NodeJS.Timeout | undefined;

  constructor(scope: Scope, framing: "hdlc" | "kiss" = "hdlc") {
    this.#kiss = framing === "kiss";
    scope.defer(() => this.close());
  }

  async listen(port: number): Promise<this> {
    this.#server = createServer((socket) => this.#use(socket));
    await once(this.#server.listen(port, "127.0.0.1"), "listening");
    return this;
  }

  async connect(port: number, host = "127.0.0.1"): Promise<Socket> {
    const socket = this.#use(connect(port, host));
    await once(socket, "connect");
    return socket;
  }

  keepConnected(port: number, host: string): void {
    this.#redial = setInterval(() => {
      if (!this.socket || this.socket.destroyed) this.#use(connect(port, host));
    }, 20);
  }

  send(packet: Buffer): void {
    this.socket?.write(this.#kiss ? encodeKissCommand(0, packet) : encodeFrame(HDLC, packet));
  }

  close(): void {
    clearInterval(this.#redial);
    this.#server?.close();
    this.socket?.destroy();
  }

  #use(socket: Socket): Socket {
    const deframer = new Deframer(this.#kiss ? KISS : HDLC, {
      maxLength: 2 ** 21,
      onFault: () => {},
      onFrame: (frame) => {
        if (this.#kiss && frame[0] !== 0) return;
        this.received.push(Buffer.from(this.#kiss ? frame.subarray(1) : frame));
      },
    });
    this.socket = socket;
    return socket.on("data", (chunk) => deframer.push(chunk)).on("error", () => {});
  }
}
