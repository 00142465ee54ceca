import { TALLY_FIELDS, Tally } from "./counters.js";

interface Sample {
  readonly takenAt: number;
  readonly totals: Tally;
  readonly perSecond: Tally;
}

/** How fast tallies grew between their last two samples. */
export class Speeds {
  readonly #samples = new WeakMap<Tally, Sample>();

  sample(tally: Tally, nowMs: number): void {
    const last = this.#samples.get(tally);
    const sample = { takenAt: nowMs, totals: new Tally(), perSecond: new Tally() };
    for (const field of TALLY_FIELDS) {
      sample.totals[field] = tally[field];
      if (!last || nowMs <= last.takenAt) continue;
      sample.perSecond[field] =
        (1000 * (tally[field] - last.totals[field])) / (nowMs - last.takenAt);
    }
    this.#samples.set(tally, sample);
  }

  perSecond(tally: Tally): Tally {
    return this.#samples.get(tally)?.perSecond ?? new Tally();
  }
}
