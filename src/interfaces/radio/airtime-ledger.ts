interface Entry {
  expiresAt: number;
  airtimeMs: number;
}

/** Entries that expire this close together are merged, which bounds their number. */
const ENTRIES_PER_WINDOW = 200;

/** Holds the time on air within a share of a sliding window. */
export class AirtimeLedger {
  readonly #budgetMs: number;
  readonly #windowMs: number;
  #entries: Entry[];

  /** `saved` comes from `save` in the same process: the times are on its monotonic clock. */
  constructor(windowMs: number, percent: number, saved = "[]") {
    this.#windowMs = windowMs;
    this.#budgetMs = (windowMs * percent) / 100;
    this.#entries = JSON.parse(saved);
  }

  save(): string {
    return JSON.stringify(this.#entries);
  }

  /** A packet longer than the whole budget may go when nothing else counts. */
  delayMs(airtimeMs: number, now: number): number {
    let totalMs = airtimeMs;
    for (const entry of this.#entries.toReversed()) {
      totalMs += entry.airtimeMs;
      if (totalMs > this.#budgetMs) return Math.max(0, entry.expiresAt - now);
    }
    return 0;
  }

  /** The packet counts from now until a window after `sentBy`, when it will have left the device. */
  record(airtimeMs: number, now: number, sentBy: number): void {
    this.#entries = this.#entries.filter((entry) => entry.expiresAt > now);
    // Such a long packet counts for longer, so that the share holds on average.
    const countsForMs = this.#windowMs * Math.max(1, airtimeMs / this.#budgetMs);
    const stepMs = this.#windowMs / ENTRIES_PER_WINDOW;
    const expiresAt = Math.ceil((sentBy + countsForMs) / stepMs) * stepMs;

    const last = this.#entries.at(-1);
    if (last && last.expiresAt >= expiresAt) last.airtimeMs += airtimeMs;
    else this.#entries.push({ expiresAt, airtimeMs });
  }
}
