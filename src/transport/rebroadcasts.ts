import { type Packed, pack } from "../wire/packed.js";
import { Context, MAX_HOPS } from "../wire/packet.js";
import { SECOND, type Timer } from "./environment.js";
import type { Face } from "./face.js";
import { mayBroadcastAnnounce } from "./mode-rules.js";
import { encodeRelayedAnnounce, type Path } from "./path.js";
import type { InterfacePolicy } from "./policy.js";
import type { RouterState } from "./state.js";

const MAX_JITTER_MS = 0.5 * SECOND;
const RETRY_MS = 5.5 * SECOND;
/** A destination that is in earshot itself gets to answer first. */
const RESPONSE_DELAY_MS = 0.4 * SECOND;
/** On a roaming interface, so do better connected nodes. */
const ROAMING_RESPONSE_DELAY_MS = 1.9 * SECOND;
const ENOUGH_ECHOES = 2;
const MAX_PENDING = 32_768;

interface Pending {
  readonly path: Path;
  timer: Timer;
  /** How often other nodes were heard sending the same. */
  echoes: number;
}

interface Rebroadcast extends Pending {
  readonly from: InterfacePolicy;
  wasSent: boolean;
  /** Peers that sent us this very announce as well, and so do not need it. */
  informed?: Set<Face>;
}

/** Whether a copy, sent with this hop count, shows that the announce gets on without us. */
function isCoveredAfter(pending: Pending, sentHops: number): boolean {
  if (sentHops === pending.path.hops) pending.echoes++;
  return pending.echoes >= ENOUGH_ECHOES || sentHops === pending.path.hops + 1;
}

/** Sends other nodes' announces on: twice to everyone, or once to whoever asked for the path. */
export class Rebroadcasts {
  readonly #state: RouterState;
  readonly #broadcasts = new Map<Packed, Rebroadcast>();
  readonly #responses = new Map<string, Pending>();

  constructor(state: RouterState) {
    this.#state = state;
  }

  schedule(path: Path, from: InterfacePolicy): void {
    if (path.hops >= MAX_HOPS) return;
    this.#cancel(this.#broadcasts, path.destination);
    if (this.#broadcasts.size >= MAX_PENDING) {
      from.counters.drop("announce_queue_full");
      return;
    }
    const jitter = (MAX_JITTER_MS * this.#state.random(1).readUInt8()) / 255;
    const timer = this.#state.clock.after(jitter, () => this.#broadcast(pending));
    const pending: Rebroadcast = { path, from, timer, echoes: 0, wasSent: false };
    this.#broadcasts.set(path.destination, pending);
  }

  /** Answers a path request after a pause. False if too many answers are waiting. */
  scheduleResponse(path: Path, face: Face): boolean {
    const key = path.destination + face.neighbour.id;
    if (this.#responses.has(key)) return true;
    if (this.#responses.size >= MAX_PENDING) return false;
    const delay = face.policy.mode === "roaming" ? ROAMING_RESPONSE_DELAY_MS : RESPONSE_DELAY_MS;
    const timer = this.#state.clock.after(delay, () => {
      this.#responses.delete(key);
      if (this.#state.clock.now() >= path.doubtedUntil) this.respond(path, face);
    });
    this.#responses.set(key, { path, timer, echoes: 0 });
    return true;
  }

  respond(path: Path, face: Face): void {
    if (path.hops >= MAX_HOPS) return;
    if (!face.releasesStamp(path.stampValue, face.policy.stamps.announceCost)) return;
    face.send(encodeRelayedAnnounce(path, this.#state.transportId, Context.pathResponse));
  }

  /** Notes a copy of a known announce, which may make our own sending needless. */
  overhear(destination: Packed, face: Face, sentHops: number | undefined): void {
    const broadcast = this.#broadcasts.get(destination);
    if (broadcast && !face.policy.medium.shared) {
      broadcast.informed ??= new Set();
      broadcast.informed.add(face);
    }
    if (sentHops === undefined) return;
    if (broadcast && isCoveredAfter(broadcast, sentHops) && broadcast.wasSent) {
      this.#cancel(this.#broadcasts, destination);
    }
    const key = destination + face.neighbour.id;
    const response = this.#responses.get(key);
    if (response && isCoveredAfter(response, sentHops)) this.#cancel(this.#responses, key);
  }

  stop(): void {
    for (const table of [this.#broadcasts, this.#responses]) {
      for (const key of table.keys()) this.#cancel(table, key);
    }
  }

  #cancel(table: Map<string, Pending>, key: string): void {
    table.get(key)?.timer.cancel();
    table.delete(key);
  }

  #broadcast(pending: Rebroadcast): void {
    const { clock, neighbours, transportId } = this.#state;
    const { path, from } = pending;
    if (pending.wasSent) this.#broadcasts.delete(path.destination);
    else pending.timer = clock.after(RETRY_MS, () => this.#broadcast(pending));
    pending.wasSent = true;
    if (!path.via.face) return;

    const { destination, hops, emitted } = path;
    const raw = pack(encodeRelayedAnnounce(path, transportId, Context.none));
    const announce = { destination, hops, emitted, raw, queuedAt: clock.now() };
    for (const face of neighbours.faces) {
      const { policy } = face;
      if (!policy.outgoing || !mayBroadcastAnnounce(from, policy)) continue;
      if (face.isLocalClient || pending.informed?.has(face)) continue;
      if (!face.releasesStamp(path.stampValue, policy.stamps.announceCost)) continue;
      face.announceQueue.offer(announce);
    }
  }
}
