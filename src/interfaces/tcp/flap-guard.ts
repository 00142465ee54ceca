export interface FlapRules {
  /** A connection that ends sooner is a flap. */
  readonly thresholdMs: number;
  /** How many flaps an address is forgiven. */
  readonly grace: number;
  /** How long after its last flap an address is forgotten. */
  readonly blockMs: number;
}

/** Past this, the address whose last flap is the oldest is forgotten. */
export const MAX_FLAPPING_ADDRESSES = 10_000;

/** Keeps out addresses that connect and leave again and again. Times are monotonic. */
export class FlapGuard {
  readonly #rules: FlapRules;
  /** In the order of their last flaps. */
  readonly #records = new Map<string, { flaps: number; lastAt: number }>();

  constructor(rules: FlapRules) {
    this.#rules = rules;
  }

  blocks(address: string, now: number): boolean {
    return this.#flapsOf(address, now) > this.#rules.grace;
  }

  /** Notes that a connection has ended. Returns true if that begins a block. */
  noteEnd(address: string, startedAt: number, now: number): boolean {
    if (now - startedAt >= this.#rules.thresholdMs) return false;
    const flaps = this.#flapsOf(address, now) + 1;
    this.#records.delete(address);
    this.#records.set(address, { flaps, lastAt: now });
    if (this.#records.size > MAX_FLAPPING_ADDRESSES) {
      const [oldest] = this.#records.keys();
      this.#records.delete(oldest as string);
    }
    return flaps === this.#rules.grace + 1;
  }

  blockedCount(now: number): number {
    let count = 0;
    for (const address of this.#records.keys()) if (this.blocks(address, now)) count++;
    return count;
  }

  #flapsOf(address: string, now: number): number {
    const record = this.#records.get(address);
    return record && now - record.lastAt <= this.#rules.blockMs ? record.flaps : 0;
  }
}
