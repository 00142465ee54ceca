import { SECOND } from "./environment.js";
import type { BurstLimit } from "./policy.js";

const MAX_SAMPLES = 48;
const SAMPLE_LIFETIME_MS = 10 * SECOND;
const MIN_SAMPLES = 3;

/** The rate of the latest events. */
export class RateMeter {
  readonly #times: number[] = [];

  record(now: number): void {
    if (this.#times.length === MAX_SAMPLES) this.#times.shift();
    this.#times.push(now);
  }

  /** Events per second, counting `imminent` ones that have yet to be recorded. */
  rate(now: number, imminent = 0): number {
    const times = this.#times;
    while (now - (times[0] ?? now) > SAMPLE_LIFETIME_MS) times.shift();
    const count = times.length + imminent;
    if (count < MIN_SAMPLES) return 0;
    return (count * SECOND) / (now - (times[0] ?? now));
  }
}

/** Tells whether one peer is sending something in a burst. */
export class BurstDetector {
  readonly #meter = new RateMeter();
  readonly #limit: BurstLimit;
  readonly #newUntil: number;
  #burstUntil = Number.NEGATIVE_INFINITY;
  /** When the latest burst began. */
  startedAt = Number.NEGATIVE_INFINITY;

  constructor(limit: BurstLimit, now: number) {
    this.#limit = limit;
    this.#newUntil = now + limit.newForMs;
  }

  record(now: number): void {
    this.#meter.record(now);
  }

  isBursting(now: number): boolean {
    const allowed = now < this.#newUntil ? this.#limit.rateWhileNew : this.#limit.rate;
    if (this.#meter.rate(now) > allowed) {
      if (now > this.#burstUntil) this.startedAt = now;
      this.#burstUntil = now + this.#limit.holdMs;
    }
    return now <= this.#burstUntil;
  }
}
