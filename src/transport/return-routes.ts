import type { Random } from "../crypto/hashes.js";
import type { Packed } from "../wire/packed.js";
import { MINUTE, SECOND } from "./environment.js";
import { NOT_FOUND, RecentHashes } from "./recent-hashes.js";

const FAST_LIFETIME_MS = 3 * MINUTE;
const SLOW_LIFETIME_MS = 8 * MINUTE;
const FIELDS = 3;

/** The ids of the neighbours that a packet came from and went to. */
export interface ReturnRoute {
  readonly from: number;
  readonly to: number;
}

class RouteTable {
  readonly #hashes: RecentHashes;
  /** Per slot: from, to, and the second at which it lapses. */
  readonly #fields: Int32Array;
  readonly #lifetimeMs: number;

  constructor(generationBits: number, lifetimeMs: number, random: Random) {
    this.#hashes = new RecentHashes(generationBits, random);
    this.#fields = new Int32Array(FIELDS * this.#hashes.slots);
    this.#lifetimeMs = lifetimeMs;
  }

  add(hash: Packed, from: number, to: number, now: number): void {
    const offset = FIELDS * this.#hashes.add(hash);
    this.#fields[offset] = from;
    this.#fields[offset + 1] = to;
    this.#fields[offset + 2] = (now + this.#lifetimeMs) / SECOND;
  }

  take(hash: Packed, now: number): ReturnRoute | undefined {
    const slot = this.#hashes.find(hash);
    if (slot === NOT_FOUND) return undefined;
    const offset = FIELDS * slot;
    if (now / SECOND >= (this.#fields[offset + 2] as number)) return undefined;
    this.#fields[offset + 2] = 0;
    return { from: this.#fields[offset] as number, to: this.#fields[offset + 1] as number };
  }
}

/**
 * Where forwarded packets came from, so that their proofs can go back. Packets that cross a slow
 * medium have a table of their own, where a flood between fast peers cannot displace them.
 */
export class ReturnRoutes {
  readonly fast: RouteTable;
  readonly slow: RouteTable;

  constructor(random: Random) {
    this.fast = new RouteTable(17, FAST_LIFETIME_MS, random);
    this.slow = new RouteTable(13, SLOW_LIFETIME_MS, random);
  }

  /** Each route serves one proof. */
  take(hash: Packed, now: number): ReturnRoute | undefined {
    return this.slow.take(hash, now) ?? this.fast.take(hash, now);
  }
}
