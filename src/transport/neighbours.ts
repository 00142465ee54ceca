import type { Outlet } from "../wire/medium.js";
import { type Clock, MINUTE } from "./environment.js";
import { Face } from "./face.js";
import type { Path } from "./path.js";
import type { PathTable } from "./path-table.js";
import type { InterfacePolicy } from "./policy.js";

const RETURN_WINDOW_MS = 10 * MINUTE;
const MAX_AWAY = 4096;

/** What a neighbour is known by when it comes back, after a restart too. */
export interface NeighbourKey {
  readonly interfaceName: string;
  /** Empty for an interface that has only one way out. */
  readonly peerId: string;
}

/** Whoever is at the other end of a face. Paths and links hold this, and so outlast a reconnect. */
export interface Neighbour {
  readonly id: number;
  readonly interfaceName: string;
  /** Undefined for a caller that cannot be recognised again. */
  peerId: string | undefined;
  /** Undefined while it is away. */
  face: Face | undefined;
  readonly paths: Set<Path>;
}

function keyText(interfaceName: string, peerId: string): string {
  return JSON.stringify([interfaceName, peerId]);
}

/** The open faces, and the neighbours that are behind them or are expected back. */
export class Neighbours {
  readonly faces = new Set<Face>();
  /** Those of the faces that are programs attached to the shared instance. */
  readonly localClients = new Set<Face>();
  readonly #paths: PathTable;
  readonly #clock: Clock;
  readonly #byId = new Map<number, Neighbour>();
  readonly #byKey = new Map<string, Neighbour>();
  /** Peers that left, with the time, oldest first. An interface's own neighbour never lapses. */
  readonly #away = new Map<Neighbour, number>();
  #nextId = 1;

  constructor(paths: PathTable, clock: Clock) {
    this.#paths = paths;
    this.#clock = clock;
  }

  faceOf(id: number): Face | undefined {
    return this.#byId.get(id)?.face;
  }

  /** The neighbour of a stored path. It counts as away until it connects. */
  expect({ interfaceName, peerId }: NeighbourKey): Neighbour {
    const known = this.#byKey.get(keyText(interfaceName, peerId));
    if (known) return known;
    const neighbour = this.#create(interfaceName);
    this.#name(neighbour, peerId);
    if (peerId !== "") this.#away.set(neighbour, this.#clock.now());
    return neighbour;
  }

  open(policy: InterfacePolicy, outlet: Outlet): Face {
    const face = new Face(policy, outlet, this.#create(policy.name), this.#clock);
    face.neighbour.face = face;
    this.faces.add(face);
    if (face.isLocalClient) this.localClients.add(face);
    const peerId = outlet.peer ? outlet.peer.id : "";
    if (peerId !== undefined) this.recognise(face, peerId);
    return face;
  }

  /** Learns who is behind a face, and gives it back the paths and links that it had before. */
  recognise(face: Face, peerId: string): void {
    const stranger = face.neighbour;
    const known = this.#byKey.get(keyText(stranger.interfaceName, peerId));
    const neighbour = known ?? stranger;
    for (const path of [...stranger.paths]) this.#paths.move(path, neighbour);
    if (!known) {
      this.#name(stranger, peerId);
      return;
    }

    this.#forget(stranger);
    // An earlier connection may not have been noticed as dead yet. It goes on, anonymous.
    if (known.face) {
      known.face.neighbour = this.#create(known.interfaceName);
      known.face.neighbour.face = known.face;
    }
    known.face = face;
    face.neighbour = known;
    this.#away.delete(known);
    this.#paths.welcomeBack(known, this.#clock.now());
  }

  close(face: Face): void {
    if (!this.faces.delete(face)) return;
    this.localClients.delete(face);
    face.close();
    const { neighbour } = face;
    neighbour.face = undefined;
    if (neighbour.peerId === undefined) this.#forget(neighbour);
    else if (neighbour.peerId !== "") this.#away.set(neighbour, this.#clock.now());

    for (const longestAway of this.#away.keys()) {
      if (this.#away.size <= MAX_AWAY) break;
      this.#forget(longestAway);
    }
  }

  /** Drops expired paths, and the peers that did not come back. */
  sweep(now: number): void {
    for (const [neighbour, leftAt] of this.#away) {
      if (now - leftAt > RETURN_WINDOW_MS) this.#forget(neighbour);
    }
    for (const neighbour of this.#byId.values()) this.#paths.sweep(neighbour, now);
  }

  #create(interfaceName: string): Neighbour {
    const id = this.#nextId++;
    const paths = new Set<Path>();
    const neighbour = { id, interfaceName, peerId: undefined, face: undefined, paths };
    this.#byId.set(id, neighbour);
    return neighbour;
  }

  #name(neighbour: Neighbour, peerId: string): void {
    neighbour.peerId = peerId;
    this.#byKey.set(keyText(neighbour.interfaceName, peerId), neighbour);
  }

  #forget(neighbour: Neighbour): void {
    const { interfaceName, peerId } = neighbour;
    for (const path of neighbour.paths) this.#paths.remove(path);
    neighbour.face = undefined;
    this.#byId.delete(neighbour.id);
    this.#away.delete(neighbour);
    if (peerId !== undefined) this.#byKey.delete(keyText(interfaceName, peerId));
  }
}
