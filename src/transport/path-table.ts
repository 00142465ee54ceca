import type { Packed } from "../wire/packed.js";
import { HOUR, MINUTE } from "./environment.js";
import { FormerPaths } from "./former-paths.js";
import type { Neighbour } from "./neighbours.js";
import { deservesRestoring, type Path } from "./path.js";
import type { RouterSettings } from "./policy.js";

/** A gateway announces every two hours, and its path must last until the next has got here. */
const UNUSED_LINGER_MS = 135 * MINUTE;
const UNUSED_LINGER_WITHOUT_ROUTING_MS = 12 * MINUTE;
const SLOW_LINGER_MS = 1050 * MINUTE;
const SLOW_LINGER_WITHOUT_ROUTING_MS = 120 * MINUTE;
/** Longer than a node behind a slow medium keeps an unused path through this one. */
const FORMER_PATH_MEMORY_MS = 24 * HOUR;
const MAX_FORMER_PATHS = 32_768;

/** Lower goes first when the table is full. */
function worth(path: Path): number {
  if (path.isUsed) return 2;
  return path.isSlow ? 1 : 0;
}

/** The best known path to each destination. */
export class PathTable {
  readonly former: FormerPaths;
  readonly #paths = new Map<Packed, Path>();
  /** At most one for each path: what it stands in for while that one's neighbour is away. */
  readonly #reserves = new Map<Packed, Path>();
  readonly #capacity: number;
  readonly #unusedLingerMs: number;
  readonly #slowLingerMs: number;
  /** Told of each destination whose path must be stored again or deleted. */
  onChange: (destination: Packed) => void = () => {};
  /** Set while stored paths are still being read. It may put in the one that is asked for. */
  onMiss: ((destination: Packed) => void) | undefined;
  /** Told of a relay whose paths are dropped, since some may still be unread. */
  onDropVia: ((relay: Packed) => void) | undefined;

  constructor({ maxPaths, routes }: RouterSettings) {
    this.#capacity = maxPaths;
    this.#unusedLingerMs = routes ? UNUSED_LINGER_MS : UNUSED_LINGER_WITHOUT_ROUTING_MS;
    this.#slowLingerMs = routes ? SLOW_LINGER_MS : SLOW_LINGER_WITHOUT_ROUTING_MS;
    // Nothing leads back through a node that does not route.
    const formerPaths = routes ? Math.min(maxPaths, MAX_FORMER_PATHS) : 0;
    this.former = new FormerPaths(formerPaths, FORMER_PATH_MEMORY_MS);
  }

  get size(): number {
    return this.#paths.size;
  }

  /** Also a path whose neighbour is away, which has no `via.face` to send by. */
  get(destination: Packed): Path | undefined {
    const path = this.#paths.get(destination);
    if (path || !this.onMiss) return path;
    this.onMiss(destination);
    return this.#paths.get(destination);
  }

  all(): IterableIterator<Path> {
    return this.#paths.values();
  }

  set(path: Path): void {
    const { destination } = path;
    const replaced = this.#paths.get(destination);
    if (replaced) this.#displace(replaced, path);
    else if (this.#paths.size >= this.#capacity) this.#evict();
    path.via.paths.add(path);
    this.#paths.set(destination, path);
    this.onChange(destination);
  }

  /** A path that had a reserve leaves its place to it. */
  remove(path: Path): void {
    const { destination } = path;
    const reserve = this.#reserves.get(destination);
    const isCurrent = this.#paths.get(destination) === path;
    path.via.paths.delete(path);
    if (isCurrent || reserve === path) this.#reserves.delete(destination);
    if (!isCurrent) return;
    this.former.note(path);
    if (reserve) this.#paths.set(destination, reserve);
    else this.#paths.delete(destination);
    this.onChange(destination);
  }

  /** The path was found to lead back here, so its relay's copy is refused for a while. */
  removeCircular(path: Path, until: number): void {
    this.remove(path);
    const former = this.former.note(path);
    if (former) former.circled = { via: path.nextHop, until };
  }

  /** Forgets a destination, reserve and all. False if it was not known. */
  drop(destination: Packed): boolean {
    const reserve = this.#reserves.get(destination);
    if (reserve) this.remove(reserve);
    const path = this.get(destination);
    if (path) this.remove(path);
    this.former.forget(destination);
    return path !== undefined;
  }

  /** Forgets the destinations that are reached through a relay, and returns them. */
  dropVia(relay: Packed): Packed[] {
    this.onDropVia?.(relay);
    const doomed = [...this.all()].filter((path) => path.nextHop === relay);
    for (const { destination } of doomed) this.drop(destination);
    return doomed.map(({ destination }) => destination);
  }

  markUsed(path: Path): void {
    if (path.isUsed) return;
    path.isUsed = true;
    this.onChange(path.destination);
  }

  /** The destination has proved that it is alive, this many hops away. */
  confirm(path: Path, hops: number, now: number): void {
    path.hops = hops;
    path.refreshedAt = now;
    path.isUsed = true;
    path.isUnresponsive = false;
    this.onChange(path.destination);
  }

  /** Puts back the paths that a neighbour held in reserve while it was away. */
  welcomeBack(neighbour: Neighbour, now: number): void {
    for (const path of [...neighbour.paths]) {
      const current = this.#paths.get(path.destination);
      if (current === path) continue;
      if (now < this.expiryOf(path) && deservesRestoring(path, current)) this.set(path);
      else this.remove(path);
    }
  }

  move(path: Path, to: Neighbour): void {
    path.via.paths.delete(path);
    path.via = to;
    to.paths.add(path);
    this.onChange(path.destination);
  }

  expiryOf(path: Path): number {
    const linger = path.isSlow ? this.#slowLingerMs : this.#unusedLingerMs;
    return path.refreshedAt + (path.isUsed ? path.lifetimeMs : Math.min(path.lifetimeMs, linger));
  }

  /** Drops a neighbour's expired paths, those in reserve too. */
  sweep(neighbour: Neighbour, now: number): void {
    for (const path of neighbour.paths) {
      if (now >= this.expiryOf(path)) this.remove(path);
    }
  }

  /** Of the paths that give way, the shortest is kept if its neighbour may come back. */
  #displace(replaced: Path, path: Path): void {
    const { destination } = path;
    if (replaced.emitted >= path.emitted) this.former.note(replaced);
    const displaced = [this.#reserves.get(destination), replaced].filter(
      (old) => old !== undefined,
    );
    const [reserve] = displaced
      .filter((old) => old !== path && !old.via.face && old.emitted >= path.emitted)
      .sort((a, b) => a.hops - b.hops);
    for (const old of displaced) {
      if (old !== reserve) old.via.paths.delete(old);
    }
    if (reserve) this.#reserves.set(destination, reserve);
    else this.#reserves.delete(destination);
  }

  /** A sixteenth at a time, so that a flood does not sort the table for each announce. */
  #evict(): void {
    const paths = [...this.#paths.values()];
    paths.sort((a, b) => worth(a) - worth(b) || a.refreshedAt - b.refreshedAt);
    for (const path of paths.slice(0, Math.ceil(paths.length / 16))) this.drop(path.destination);
  }
}
