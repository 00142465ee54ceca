import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { WIFI_PORT } from "../../src/interfaces/rnode/commands.js";
import type { Cancel } from "./environment.js";
import type { SimulatedRNode } from "./rnode.js";

export interface WifiAddress {
  /** Default: 127.0.0.1. */
  readonly host?: string;
  /** Default: the firmware's 7633. Zero picks a free one. */
  readonly port?: number;
}

const SILENCE_LIMIT_MS = 6500;
const MAX_WAITING_CLIENTS = 8;
const MAX_UNSENT_BYTES = 65_536;

/** A board's WiFi port. Later clients wait unanswered, and are closed when the first one goes. */
export class WifiServer {
  /** How often the board hung up on a silent host. */
  hangUps = 0;
  readonly #rnode: SimulatedRNode;
  readonly #server = createServer({ noDelay: true }, (socket) => this.#accept(socket));
  readonly #waiting = new Set<Socket>();
  #client: Socket | undefined;
  #cancelSilence: Cancel | undefined;

  private constructor(rnode: SimulatedRNode) {
    this.#rnode = rnode;
    this.#server.maxConnections = 1 + MAX_WAITING_CLIENTS;
  }

  static async listen(rnode: SimulatedRNode, address: WifiAddress = {}): Promise<WifiServer> {
    const wifi = new WifiServer(rnode);
    wifi.#server.listen(address.port ?? WIFI_PORT, address.host ?? "127.0.0.1");
    await once(wifi.#server, "listening");
    return wifi;
  }

  get port(): number {
    return (this.#server.address() as AddressInfo).port;
  }

  async close(): Promise<void> {
    const closed = new Promise((resolve) => this.#server.close(resolve));
    this.#dropClients();
    await closed;
  }

  #accept(socket: Socket): void {
    // Every error is followed by "close".
    socket.on("error", () => {});
    if (!this.#rnode.running) {
      socket.resetAndDestroy();
    } else if (this.#client) {
      this.#waiting.add(socket);
      socket.once("close", () => this.#waiting.delete(socket));
    } else {
      this.#serve(socket);
    }
  }

  #serve(socket: Socket): void {
    const rnode = this.#rnode;
    const drop = (): void => {
      if (this.#client === socket) this.#dropClients();
    };
    const write = (bytes: Buffer): void => {
      if (socket.writableLength < MAX_UNSENT_BYTES) socket.write(bytes);
    };
    this.#client = socket;
    rnode.wifiHost = { write, dropped: drop };
    this.#awaitSilence();
    socket.on("end", drop).on("close", drop);
    socket.on("data", (bytes) => {
      this.#cancelSilence?.();
      socket.pause();
      rnode.whenListening(() => {
        if (this.#client !== socket) return;
        this.#awaitSilence();
        rnode.writeWifi(bytes);
        socket.resume();
      });
    });
  }

  #awaitSilence(): void {
    const rnode = this.#rnode;
    let cancelled = false;
    const hangUp = (): void => {
      if (cancelled) return;
      this.hangUps++;
      this.#dropClients();
      rnode.stopRadio();
    };
    // The firmware looks at its socket only between bursts.
    const check = (): void => rnode.whenListening(hangUp);
    const cancelTimer = rnode.channel.environment.after(SILENCE_LIMIT_MS, check);
    this.#cancelSilence = () => {
      cancelled = true;
      cancelTimer();
    };
  }

  #dropClients(): void {
    this.#cancelSilence?.();
    if (this.#client) this.#rnode.wifiHost = undefined;
    this.#client?.destroy();
    this.#client = undefined;
    for (const socket of this.#waiting) socket.destroy();
  }
}
