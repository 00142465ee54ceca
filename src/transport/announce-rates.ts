import type { Packed } from "../wire/packed.js";
import { HOUR } from "./environment.js";
import type { AnnounceRatePolicy } from "./policy.js";

const MIN_MEMORY_MS = HOUR;
const MAX_TIMES_KEPT = 16;

export interface AnnounceHistory {
  /** When the latest announces came. Unset while there is only the one at `lastPassedAt`. */
  heardAt: number[] | undefined;
  lastPassedAt: number;
  earlyCount: number;
  blockedUntil: number;
  forgetAt: number;
}

/** Stops passing on a destination that announces more often than its interface allows. */
export class AnnounceRates {
  readonly #histories = new Map<Packed, AnnounceHistory>();
  readonly #capacity: number;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  get histories(): ReadonlyMap<Packed, Readonly<AnnounceHistory>> {
    return this.#histories;
  }

  /** Records an announce, and tells whether it may be passed on. */
  allows(destination: Packed, policy: AnnounceRatePolicy, now: number): boolean {
    const forgetAt = now + Math.max(MIN_MEMORY_MS, policy.targetMs + policy.penaltyMs);
    const history = this.#histories.get(destination);
    if (!history) {
      if (this.#histories.size >= this.#capacity) this.#forgetOldest();
      const fresh = {
        heardAt: undefined,
        lastPassedAt: now,
        earlyCount: 0,
        blockedUntil: 0,
        forgetAt,
      };
      this.#histories.set(destination, fresh);
      return true;
    }

    history.forgetAt = forgetAt;
    history.heardAt = [...(history.heardAt ?? [history.lastPassedAt]), now].slice(-MAX_TIMES_KEPT);
    if (now < history.blockedUntil) return false;
    const isEarly = now - history.lastPassedAt < policy.targetMs;
    history.earlyCount = Math.max(0, history.earlyCount + (isEarly ? 1 : -1));
    if (history.earlyCount > policy.grace) {
      history.blockedUntil = history.lastPassedAt + policy.targetMs + policy.penaltyMs;
      return false;
    }
    history.lastPassedAt = now;
    return true;
  }

  sweep(now: number): void {
    for (const [destination, history] of this.#histories) {
      if (now > history.forgetAt) this.#histories.delete(destination);
    }
  }

  /** A sixteenth at a time, since finding a Map's first key gets slow after many deletions. */
  #forgetOldest(): void {
    for (const destination of this.#histories.keys()) {
      if (this.#histories.size < this.#capacity * (15 / 16)) return;
      this.#histories.delete(destination);
    }
  }
}
