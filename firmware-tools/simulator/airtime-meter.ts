import type { Environment } from "./environment.js";

const BIN_MS = 7500;
const HOUR_MS = 3_600_000;
const BINS_IN_HOUR = HOUR_MS / BIN_MS;

/** Shares of the time, from 0 to 1, over about 15 seconds and over an hour. */
export interface Shares {
  readonly short: number;
  readonly long: number;
}

interface Bin {
  readonly index: number;
  sentMs: number;
  peakLoad: number;
}

/** The firmware's own account of the air, kept in bins of 7.5 s. */
export class AirtimeMeter {
  readonly #environment: Environment;
  readonly #startMs: number;
  #bins: Bin[] = [];
  #carriers: { fromMs: number; toMs: number }[] = [];

  constructor(environment: Environment) {
    this.#environment = environment;
    this.#startMs = environment.now();
  }

  addSent(airtimeMs: number): void {
    this.#currentBin().sentMs += airtimeMs;
  }

  setCarrier(present: boolean): void {
    const nowMs = this.#environment.now();
    const latest = this.#carriers.at(-1);
    const ongoing = latest?.toMs === Infinity;
    if (ongoing && !present) latest.toMs = nowMs;
    if (present && !ongoing) {
      this.#carriers = this.#carriers.filter(({ toMs }) => toMs > nowMs - BIN_MS);
      this.#carriers.push({ fromMs: nowMs, toMs: Infinity });
    }
  }

  /** What this radio sent, and that plus what it heard. */
  measure(): { airtime: Shares; load: Shares } {
    const current = this.#currentBin();
    const previous = this.#bins.at(-2);
    const previousMs = previous?.index === current.index - 1 ? previous.sentMs : 0;
    const short = (current.sentMs + previousMs) / (2 * BIN_MS);
    const load = Math.min(1, short + this.#carrierShare());
    current.peakLoad = Math.max(current.peakLoad, load);

    let sentMs = 0;
    let loads = 0;
    for (const bin of this.#bins) {
      sentMs += bin.sentMs;
      loads += bin.peakLoad;
    }
    return {
      airtime: { short, long: sentMs / HOUR_MS },
      load: { short: load, long: loads / BINS_IN_HOUR },
    };
  }

  #carrierShare(): number {
    const nowMs = this.#environment.now();
    let heardMs = 0;
    for (const { fromMs, toMs } of this.#carriers) {
      heardMs += Math.max(0, Math.min(toMs, nowMs) - Math.max(fromMs, nowMs - BIN_MS));
    }
    return heardMs / BIN_MS;
  }

  #currentBin(): Bin {
    const index = Math.floor((this.#environment.now() - this.#startMs) / BIN_MS);
    const latest = this.#bins.at(-1);
    if (latest?.index === index) return latest;
    const bin = { index, sentMs: 0, peakLoad: 0 };
    // The firmware keeps the coming bin empty, so its hour is one bin short.
    this.#bins = this.#bins.filter((older) => index - older.index < BINS_IN_HOUR - 1);
    this.#bins.push(bin);
    return bin;
  }
}
