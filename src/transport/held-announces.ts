import type { Packed } from "../wire/packed.js";
import { BurstDetector } from "./bursts.js";
import type { Clock, Timer } from "./environment.js";
import type { IngressPolicy } from "./policy.js";

const MIN_RELEASE_INTERVAL_MS = 10;

export interface HeldAnnounce {
  readonly hops: number;
  /** False once something newer has made it pointless. */
  isUseful(): boolean;
  release(): void;
}

/** Keeps one peer's burst of new destinations back, and lets it in slowly, nearest first. */
export class HeldAnnounces {
  readonly bursts: BurstDetector;
  readonly #policy: IngressPolicy;
  readonly #clock: Clock;
  readonly #held = new Map<Packed, HeldAnnounce>();
  #timer: Timer | undefined;

  constructor(policy: IngressPolicy, clock: Clock) {
    this.bursts = new BurstDetector(policy.announces, clock.now());
    this.#policy = policy;
    this.#clock = clock;
  }

  get size(): number {
    return this.#held.size;
  }

  /** False if there is no room. */
  hold(destination: Packed, announce: HeldAnnounce): boolean {
    if (!this.#held.has(destination) && this.#held.size >= this.#policy.maxHeld) return false;
    this.#held.set(destination, announce);
    this.#schedule();
    return true;
  }

  clear(): void {
    this.#timer?.cancel();
    this.#held.clear();
  }

  #schedule(): void {
    const interval = Math.max(this.#policy.releaseIntervalMs, MIN_RELEASE_INTERVAL_MS);
    this.#timer ??= this.#clock.after(interval, () => {
      this.#timer = undefined;
      const now = this.#clock.now();
      const isCalm = !this.bursts.isBursting(now);
      if (isCalm && now >= this.bursts.startedAt + this.#policy.penaltyMs) this.#releaseNearest();
      if (this.#held.size > 0) this.#schedule();
    });
  }

  #releaseNearest(): void {
    let nearest: [Packed, HeldAnnounce] | undefined;
    for (const [destination, announce] of this.#held) {
      if (!announce.isUseful()) this.#held.delete(destination);
      else if (!nearest || announce.hops < nearest[1].hops) nearest = [destination, announce];
    }
    if (!nearest) return;
    this.#held.delete(nearest[0]);
    nearest[1].release();
  }
}
