import type { ChannelLoad } from "./reports.js";

export interface LoadChange {
  /** At least this much went on air from this board since the report before. */
  readonly sentMs: number;
  /** The share of that time, from 0 to 1, in which others kept it from sending. */
  readonly blockedShare: number;
}

const SHORT_MS_PER_PERCENT = 150;
const LONG_MS_PER_PERCENT = 36_000;
/** Reports round down to this. */
const STEP_PERCENT = 0.01;
const SATURATED_PERCENT = 90;
/** The load is averaged over 7.5 s: one second of unbroken carrier adds 13 points. */
const CARRIER_RISE_PERCENT = 7;

function othersPercent(load: ChannelLoad): number {
  return Math.max(0, load.channelLoadShortPercent - load.airtimeShortPercent);
}

/**
 * An RNode never says that it sent a packet, but it reports its airtime after every transmission
 * and each second. This reads from those reports what it sent and whether it could.
 */
export class LoadWatcher {
  #previous: ChannelLoad | undefined;
  /** The short share sums two bins of 7.5 s. This is what we saw go into the newer. */
  #newerBinPercent = 0;

  take(load: ChannelLoad): LoadChange {
    const previous = this.#previous ?? { ...load, airtimeShortPercent: 0 };
    this.#previous = load;

    const shortMs = this.#shortGain(previous, load) * SHORT_MS_PER_PERCENT;
    const longGain = load.airtimeLongPercent - previous.airtimeLongPercent - STEP_PERCENT;
    const sentMs = Math.max(0, shortMs, Math.round(longGain * LONG_MS_PER_PERCENT));

    const isJammed =
      load.interferenceDbm !== undefined ||
      load.channelLoadShortPercent >= SATURATED_PERCENT ||
      othersPercent(load) - othersPercent(previous) >= CARRIER_RISE_PERCENT;
    return { sentMs, blockedShare: isJammed ? 1 : othersPercent(load) / 100 };
  }

  #shortGain(previous: ChannelLoad, load: ChannelLoad): number {
    const rise = load.airtimeShortPercent - previous.airtimeShortPercent;
    if (rise >= 0) {
      this.#newerBinPercent += rise;
      return rise;
    }
    // The older bin has left the sum. What remains beyond the newer one was sent just now.
    const beyond = load.airtimeShortPercent - this.#newerBinPercent;
    this.#newerBinPercent = beyond > 1.5 * STEP_PERCENT ? beyond : 0;
    return this.#newerBinPercent;
  }
}
