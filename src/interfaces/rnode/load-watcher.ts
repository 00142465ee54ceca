import type { ChannelLoad } from "./reports.js";

export interface LoadChange {
  /** About this much went on air from this board since the report before. */
  readonly sentMs: number;
  /** The time since that report, and the share of it in which others kept the board from sending. */
  readonly intervalMs: number;
  readonly blockedShare: number;
}

const SHORT_MS_PER_PERCENT = 150;
/** Reports round down to this. */
const STEP_PERCENT = 0.01;
/** Reports come each second, but not while the board sends. */
const LONGEST_IDLE_INTERVAL_MS = 1500;
const BIN_MS = 7500;
const SATURATED_PERCENT = 90;
/** The load is averaged over 7.5 s: one second of unbroken carrier adds 13 points. */
const CARRIER_RISE_PERCENT = 7;

function othersPercent(load: ChannelLoad): number {
  return Math.max(0, load.channelLoadShortPercent - load.airtimeShortPercent);
}

/** A host that stalls sees a pause too, but then the board's accounts have not risen. */
function isPauseOfBurst(previous: ChannelLoad, load: ChannelLoad, intervalMs: number): boolean {
  if (intervalMs <= LONGEST_IDLE_INTERVAL_MS || load.airtimeShortPercent === 0) return false;
  const isUnchanged =
    load.airtimeShortPercent === previous.airtimeShortPercent &&
    load.airtimeLongPercent === previous.airtimeLongPercent;
  // Two bursts that each outlast a bin can leave the same figures.
  return !isUnchanged || intervalMs > BIN_MS;
}

/**
 * An RNode never says that it sent a packet, but it reports its airtime after every transmission
 * and each second. This reads from those reports what it sent and whether it could.
 */
export class LoadWatcher {
  #previous: ChannelLoad | undefined;
  #previousAt: number | undefined;
  /** The short share sums two bins of 7.5 s. At most this much is in the newer. */
  #newerBinPercent = 0;

  take(load: ChannelLoad, now: number): LoadChange {
    const previous = this.#previous ?? { ...load, airtimeShortPercent: 0 };
    const intervalMs = now - (this.#previousAt ?? now);
    this.#previous = load;
    this.#previousAt = now;

    const shortMs = this.#shortGain(previous, load) * SHORT_MS_PER_PERCENT;
    // A burst can outlast the bins, and then only the pause in the reports tells its length.
    const paused = isPauseOfBurst(previous, load, intervalMs);
    // As a bin leaves the short share, a short burst can hide in it. The hour's share still rises.
    const leastMs = load.airtimeLongPercent > previous.airtimeLongPercent ? 1 : 0;
    const sentMs = Math.max(shortMs, paused ? intervalMs : leastMs);
    if (paused) this.#newerBinPercent = load.airtimeShortPercent;

    const isJammed =
      load.interferenceDbm !== undefined ||
      load.channelLoadShortPercent >= SATURATED_PERCENT ||
      othersPercent(load) - othersPercent(previous) >= CARRIER_RISE_PERCENT;
    return { sentMs, intervalMs, blockedShare: isJammed ? 1 : othersPercent(load) / 100 };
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
