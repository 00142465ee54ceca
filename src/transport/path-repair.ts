import type { Packed } from "../wire/packed.js";
import { Allowance } from "./allowance.js";
import { SECOND, type Timer } from "./environment.js";
import type { Face } from "./face.js";
import { searchReaches } from "./mode-rules.js";
import type { PathRequests } from "./path-requests.js";
import type { RouterState } from "./state.js";

const MIN_REPEAT_MS = 20 * SECOND;
const SPACING_MS = 0.5 * SECOND;
const MAX_WAITING = 32;
/** Anyone can send packets that fail, and each search costs a stamp and airtime. */
const SEARCH_EVERY_MS = 10 * SECOND;
const SEARCH_BURST = 4;

interface WaitingSearch {
  /** The face not to ask on. */
  readonly except: Face | undefined;
  readonly isForClient: boolean;
}

/** Looks for another path when one that was relied on has failed. */
export class PathRepair {
  readonly #state: RouterState;
  readonly #requests: PathRequests;
  readonly #waiting = new Map<Packed, WaitingSearch>();
  readonly #paused = new Map<Packed, Timer>();
  // One for each cause, so that packets for made-up addresses cannot hold up a real repair.
  readonly #forFailedLinks = new Allowance(SEARCH_BURST, SEARCH_EVERY_MS);
  readonly #forLostPaths = new Allowance(SEARCH_BURST, SEARCH_EVERY_MS);
  readonly #forUnknown = new Allowance(SEARCH_BURST, SEARCH_EVERY_MS);
  #timer: Timer | undefined;
  #awaitingStamps = 0;

  constructor(state: RouterState, requests: PathRequests) {
    this.#state = state;
    this.#requests = requests;
  }

  linkFailed(destination: Packed, from: Face | undefined, hopsFromInitiator: number): void {
    if (this.#requests.sinceLastSent(destination) < MIN_REPEAT_MS) return;
    const path = this.#state.paths.get(destination);
    const isForClient = from?.isLocalClient ?? false;
    if (!path?.via.face) {
      this.#enqueue(destination, { except: undefined, isForClient });
      return;
    }
    // Only the relays at the two ends search, or every relay on the way would.
    if (path.via.face.isLocalClient || (path.hops !== 1 && hopsFromInitiator > 1)) return;
    if (from?.policy.mode !== "boundary") path.isUnresponsive = true;
    this.#enqueue(destination, { except: from, isForClient });
  }

  /** A local client may remember a path for longer than this node does, and so would never ask. */
  clientLacksPath(destination: Packed, client: Face): void {
    if (this.#requests.sinceLastSent(destination) >= MIN_REPEAT_MS)
      this.#enqueue(destination, { except: client, isForClient: true });
  }

  /** Others route through this node, which has lost the way. Nothing tells them, so it must search. */
  cannotForward(destination: Packed, from: Face): void {
    if (this.#paused.has(destination) || !this.#maySearch(destination)) return;
    const { paths, clock } = this.#state;
    const wasKnown = (paths.get(destination) ?? paths.former.get(destination)) !== undefined;
    if (!(wasKnown ? this.#forLostPaths : this.#forUnknown).take(clock.now())) return;
    // A made-up address costs its sender nothing, unless that is on the air itself.
    const mayUseAir = wasKnown || from.isSlow;
    const reaches = (to: Face): boolean =>
      searchReaches(from.policy, to.policy) && (mayUseAir || !to.isSlow);
    if (wasKnown) this.#search(destination, reaches);
    else this.#searchUnlessAnnounced(destination, reaches);
  }

  stop(): void {
    this.#timer?.cancel();
    this.#waiting.clear();
    for (const timer of this.#paused.values()) timer.cancel();
    this.#paused.clear();
  }

  #maySearch(destination: Packed): boolean {
    const isRepeat = this.#requests.sinceLastSent(destination) < MIN_REPEAT_MS;
    return !isRepeat && this.#awaitingStamps < SEARCH_BURST;
  }

  #search(destination: Packed, reaches: (to: Face) => boolean): void {
    this.#awaitingStamps++;
    this.#requests.askWithinCap(destination, reaches, () => this.#awaitingStamps--);
  }

  /** A packet overtakes its destination's announce while that waits for its signature check. */
  #searchUnlessAnnounced(destination: Packed, reaches: (to: Face) => boolean): void {
    const { paths, clock } = this.#state;
    const timer = clock.after(SPACING_MS, () => {
      this.#paused.delete(destination);
      if (!paths.get(destination) && this.#maySearch(destination))
        this.#search(destination, reaches);
    });
    this.#paused.set(destination, timer);
  }

  #enqueue(destination: Packed, search: WaitingSearch): void {
    if (this.#waiting.size >= MAX_WAITING || this.#waiting.has(destination)) return;
    this.#waiting.set(destination, search);
    if (!this.#timer) this.#askNext();
  }

  #askNext(): void {
    const [next] = this.#waiting;
    this.#timer = undefined;
    if (!next) return;
    const [destination, { except, isForClient }] = next;
    this.#timer = this.#state.clock.after(SPACING_MS, () => {
      this.#waiting.delete(destination);
      const done = (): void => this.#askNext();
      if (isForClient || this.#forFailedLinks.take(this.#state.clock.now())) {
        this.#requests.ask(destination, except, done);
      } else {
        this.#requests.askWithinCap(destination, (face) => face !== except, done);
      }
    });
  }
}
