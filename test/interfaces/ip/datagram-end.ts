import { createHash } from "node:crypto";
import { createSocket, type Socket } from "node:dgram";
import { once } from "node:events";
import type { Scope } from "../../support/scope.js";

/** The far end of a UDP interface or an AutoInterface. */
export class DatagramEnd {
  readonly received: Buffer[] = [];
  readonly #sockets: Socket[] = [];

  constructor(scope: Scope) {
    scope.defer(() => this.close());
  }

  /** What arrives goes to `into`. */
  async bind(port: number, host: string, into = this.received): Promise<Socket> {
    const socket = createSocket(host.includes(":") ? "udp6" : "udp4");
    this.#sockets.push(socket);
    await once(socket.bind(port, host), "listening");
    return socket.on("message", (packet) => into.push(packet)).on("error", () => {});
  }

  close(): void {
    for (const socket of this.#sockets.splice(0)) socket.close();
  }
}

export const DISCOVERY_PORT = 29_716;
export const DATA_PORT = 42_671;
/** Where the Python reference calls out for its default group. */
export const DEFAULT_GROUP = "ff12:0:d70b:fb1c:16e4:5e39:485e:31e1";

export function tokenOf(address: string, group = "reticulum"): Buffer {
  return createHash("sha256").update(group).update(address).digest();
}
