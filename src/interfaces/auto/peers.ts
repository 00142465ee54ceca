import { type Inlet, MAX_ACCESS_CODE_BYTES } from "../../wire/medium.js";
import type { DriverContext } from "../interface-type.js";
import { DuplicateFilter } from "./duplicate-filter.js";

/** Past this, newcomers wait until a peer falls silent: known peers are never pushed out. */
export const MAX_PEERS = 256;
const PEER_TIMEOUT_MS = 22_000;
const GREETING_INTERVAL_MS = 5200;

/** The way to one peer. */
export interface PeerLine {
  readonly device: string;
  send(packet: Uint8Array): void;
  /** Sends our token straight to the peer, for networks that pass multicast only one way. */
  greet(): void;
  close(): void;
}

interface Peer {
  readonly line: PeerLine;
  readonly inlet: Inlet;
  heardAt: number;
  greetedAt: number;
}

type PeersContext = Pick<DriverContext<unknown>, "attach" | "drop" | "log" | "medium">;

/** The peers on all devices, each known by its address and zone. Times are monotonic. */
export class Peers {
  readonly #context: PeersContext;
  readonly #peers = new Map<string, Peer>();
  readonly #duplicates = new DuplicateFilter();

  constructor(context: PeersContext) {
    this.#context = context;
  }

  /** Notes a valid token. `open` is called only for a newcomer for whom there is room. */
  heard(id: string, now: number, open: () => PeerLine): void {
    const known = this.#peers.get(id);
    if (known) known.heardAt = now;
    if (known || this.#peers.size >= MAX_PEERS) return;

    const line = open();
    // At once, since the peer discards our packets until it has had our token.
    line.greet();
    const inlet = this.#context.attach({ peer: { label: id, id }, send: line.send });
    this.#peers.set(id, { line, inlet, heardAt: now, greetedAt: now });
    this.#context.log.debug({ peer: id }, "peer found");
  }

  receive(id: string, packet: Buffer, now: number): void {
    const { drop, medium } = this.#context;
    const peer = this.#peers.get(id);
    if (!peer) {
      drop("unknown_sender");
    } else if (packet.length > medium.mtu + MAX_ACCESS_CODE_BYTES) {
      drop("frame_too_long");
    } else if (this.#duplicates.isRepeat(packet, now)) {
      drop("duplicate");
    } else {
      peer.heardAt = now;
      peer.inlet.receive(packet);
    }
  }

  /** Removes the silent, and greets those who are due. */
  tend(now: number): void {
    for (const [id, peer] of this.#peers) {
      if (now - peer.heardAt > PEER_TIMEOUT_MS) {
        this.#remove(id, peer);
      } else if (now - peer.greetedAt >= GREETING_INTERVAL_MS) {
        peer.greetedAt = now;
        peer.line.greet();
      }
    }
  }

  removeAllOn(device: string): void {
    for (const [id, peer] of this.#peers) {
      if (peer.line.device === device) this.#remove(id, peer);
    }
  }

  #remove(id: string, peer: Peer): void {
    this.#peers.delete(id);
    peer.inlet.detach();
    peer.line.close();
    this.#context.log.debug({ peer: id }, "peer gone");
  }
}
