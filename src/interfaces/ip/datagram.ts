import { createSocket, type Socket } from "node:dgram";
import { once } from "node:events";
import { isIPv6 } from "node:net";
import type { DropReason } from "../../telemetry/counters.js";
import { bindError } from "./bind-error.js";
import type { Endpoint } from "./endpoint.js";

/** Room for a window of resource parts from several peers. The system may grant less. */
const RECEIVE_BUFFER_BYTES = 1024 * 1024;

/** Past this many unsent datagrams the newest is dropped. */
const MAX_UNSENT = 2048;

export function datagramSocketFor(host: string, reuseAddr = false): Socket {
  const socket = createSocket({ type: isIPv6(host) ? "udp6" : "udp4", reuseAddr });
  // A failed send is reported to its callback, and a failed receive has lost nothing of ours.
  return socket.on("error", () => {});
}

/** Opens a UDP socket, or rejects with an error for the operator. */
export async function bindDatagramSocket(local: Endpoint, reuseAddr = false): Promise<Socket> {
  const socket = datagramSocketFor(local.host, reuseAddr);
  try {
    await once(socket.bind(local.port, local.host), "listening");
    socket.setRecvBufferSize(RECEIVE_BUFFER_BYTES);
    return socket;
  } catch (error) {
    socket.close();
    throw bindError(error, "UDP", local);
  }
}

/** Owns a socket and sends on it with a bounded queue. */
export class DatagramSender {
  readonly #socket: Socket;
  readonly #drop: (reason: DropReason) => void;
  #unsent = 0;
  #closed = false;

  constructor(socket: Socket, drop: (reason: DropReason) => void) {
    this.#socket = socket;
    this.#drop = drop;
  }

  send(packet: Uint8Array, target: Endpoint): void {
    if (this.#closed) {
      this.#drop("interface_down");
    } else if (this.#unsent >= MAX_UNSENT) {
      this.#drop("send_queue_full");
    } else {
      this.#unsent++;
      this.#socket.send(Buffer.from(packet), target.port, target.host, this.#afterSend);
    }
  }

  close(): void {
    this.#closed = true;
    this.#socket.close();
  }

  readonly #afterSend = (error: Error | null): void => {
    this.#unsent--;
    if (error) this.#drop("send_failed");
  };
}
