import { AirtimeLedger } from "../radio/airtime-ledger.js";
import type { RNodeOptions } from "./options.js";
import type { ChannelLoad } from "./reports.js";

const LIMITS = [
  { key: "airtime_limit_short", windowMs: 15_000, reported: "airtimeShortPercent" },
  { key: "airtime_limit_long", windowMs: 3_600_000, reported: "airtimeLongPercent" },
] as const;

type Limit = (typeof LIMITS)[number] & { readonly percent: number; readonly ledger: AirtimeLedger };

/**
 * The configured limits on time on air. The firmware's own overshoot by a burst, are forgotten
 * whenever the radio starts, and do not exist on AVR boards.
 */
export class AirtimeLimits {
  readonly #limits: Limit[] = [];
  readonly #memory: Map<string, string>;

  constructor(
    options: Pick<RNodeOptions, "airtime_limit_short" | "airtime_limit_long">,
    memory: Map<string, string>,
  ) {
    this.#memory = memory;
    for (const limit of LIMITS) {
      const percent = options[limit.key];
      if (!percent || percent === 100) continue;
      const ledger = new AirtimeLedger(limit.windowMs, percent, memory.get(limit.key));
      this.#limits.push({ ...limit, percent, ledger });
    }
  }

  delayMs(airtimeMs: number, now: number): number {
    return Math.max(0, ...this.#limits.map(({ ledger }) => ledger.delayMs(airtimeMs, now)));
  }

  record(airtimeMs: number, now: number, sentBy: number): void {
    for (const { ledger } of this.#limits) ledger.record(airtimeMs, now, sentBy);
  }

  /** Whether the firmware is holding its queue back by its own account. */
  lockFirmware(load: ChannelLoad): boolean {
    return this.#limits.some(({ reported, percent }) => load[reported] >= percent);
  }

  /** Keeps the account for the next run of the interface. */
  save(): void {
    for (const { key, ledger } of this.#limits) this.#memory.set(key, ledger.save());
  }
}
