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
  readonly #skipsBackoff: boolean;
  /** Firmware 1.86 leaves its backoff timer running after a win, so all time since counts as served. */
  #timerRunsSince: number | undefined;
  #backoffLeftMs: number | undefined;
  #waiting: { backoffFromMs: number; cancel: Cancel } | undefined;

  constructor(environment: Environment, skipsBackoff: boolean, onWin: () => void) {
    this.#environment = environment;
    this.#skipsBackoff = skipsBackoff;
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
    const backoffFromMs = environment.now() + idleMs;
    const servedMs = backoffFromMs - (this.#timerRunsSince ?? backoffFromMs);
    const cancel = environment.after(idleMs + Math.max(0, this.#backoffLeftMs - servedMs), () => {
      this.#waiting = undefined;
      this.#backoffLeftMs = undefined;
      if (this.#skipsBackoff) this.#timerRunsSince = environment.now();
      this.#onWin();
    });
    this.#waiting = { backoffFromMs, cancel };
  }

  /** Only a carrier that appears during a wait stops the backoff timer. */
  yieldToCarrier(): void {
    if (this.#waiting) this.#timerRunsSince = undefined;
    this.pause();
  }

  pause(): void {
    if (!this.#waiting || this.#backoffLeftMs === undefined) return;
    const servedMs = Math.max(0, this.#environment.now() - this.#waiting.backoffFromMs);
    this.#backoffLeftMs = Math.max(0, this.#backoffLeftMs - servedMs);
    this.#waiting.cancel();
    this.#waiting = undefined;
  }
}
