import type { Cancel, Environment } from "./environment.js";

export const IDLE_SLOTS = 2;
const SLOTS_PER_BAND = 15;
const BANDS = 4;

/** The backoff is drawn from `fromSlots` up to, but not including, `toSlots`. */
export interface BackoffWindow {
  readonly band: number;
  readonly fromSlots: number;
  readonly toSlots: number;
}

/** One slot wider than the first band is once the radio has come back to it. */
export const WINDOW_AT_BOOT: BackoffWindow = { band: 1, fromSlots: 0, toSlots: SLOTS_PER_BAND };

/** The more of the air that a radio has had lately, the longer it waits. */
export function windowFor(airtimeShare: number): BackoffWindow {
  const percent = Math.floor(airtimeShare * 100);
  const band = percent <= 7 ? 1 : Math.min(2 + Math.floor(percent / 39), BANDS);
  return { band, fromSlots: (band - 1) * SLOTS_PER_BAND, toSlots: band * SLOTS_PER_BAND - 1 };
}

/** The wait for one turn on the air. A busy channel pauses the backoff, and does not restart it. */
export class Contention {
  readonly #environment: Environment;
  readonly #onWin: () => void;
  #backoffLeftMs: number | undefined;
  #waiting: { backoffFromMs: number; cancel: Cancel } | undefined;

  constructor(environment: Environment, onWin: () => void) {
    this.#environment = environment;
    this.#onWin = onWin;
  }

  resume(slotMs: number, { fromSlots, toSlots }: BackoffWindow): void {
    if (this.#waiting) return;
    const environment = this.#environment;
    if (this.#backoffLeftMs === undefined) {
      const slots = fromSlots + Math.floor(environment.random() * (toSlots - fromSlots));
      this.#backoffLeftMs = slots * slotMs;
    }
    const idleMs = IDLE_SLOTS * slotMs;
    const cancel = environment.after(idleMs + this.#backoffLeftMs, () => {
      this.#waiting = undefined;
      this.#backoffLeftMs = undefined;
      this.#onWin();
    });
    this.#waiting = { backoffFromMs: environment.now() + idleMs, cancel };
  }

  pause(): void {
    if (!this.#waiting || this.#backoffLeftMs === undefined) return;
    const servedMs = Math.max(0, this.#environment.now() - this.#waiting.backoffFromMs);
    this.#backoffLeftMs = Math.max(0, this.#backoffLeftMs - servedMs);
    this.#waiting.cancel();
    this.#waiting = undefined;
  }
}
