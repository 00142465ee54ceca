import type { Clock } from "./environment.js";

const SHARE_OF_TIME = 0.2;
const BURST_MS = 200;
/** More than this is a pause of the whole process, and not the peer's doing. */
const MAX_CHARGE_MS = 25;

/**
 * How much of the event loop one peer may take for public-key work that cannot wait in a queue. It
 * is measured in time, because such work is a hundred times slower on some boards than on others.
 */
export class WorkBudget {
  readonly #clock: Clock;
  #paidUntil = Number.NEGATIVE_INFINITY;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** The time to pass to `charge`, or undefined if the budget is spent. */
  begin(): number | undefined {
    const now = this.#clock.now();
    return this.#paidUntil - now < BURST_MS / SHARE_OF_TIME ? now : undefined;
  }

  charge(beganAt: number): void {
    const spentMs = Math.min(this.#clock.now() - beganAt, MAX_CHARGE_MS);
    this.#paidUntil = Math.max(this.#paidUntil, beganAt) + spentMs / SHARE_OF_TIME;
  }

  spend<Result>(work: () => Result): Result | "peer_too_busy" {
    const beganAt = this.begin();
    if (beganAt === undefined) return "peer_too_busy";
    const result = work();
    this.charge(beganAt);
    return result;
  }
}
