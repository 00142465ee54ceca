import type { Link } from "../../endpoint/link/link.js";
import { type Clock, SECOND } from "../../transport/environment.js";

const ROWS_PER_SECOND = 1000;
const BURST_ROWS = 20_000;
/** What any answer costs besides its rows. */
const ROWS_PER_ANSWER = 200;

/** Limits a service's answers by their size, since they are built on the event loop. */
export class RowBudget {
  readonly #clock: Clock;
  #rows = BURST_ROWS;
  #refilledAt: number;

  constructor(clock: Clock) {
    this.#clock = clock;
    this.#refilledAt = clock.now();
  }

  /** Whether a request on this link may be answered now. A refusal is counted. */
  admits(link: Link): boolean {
    const now = this.#clock.now();
    const earned = ((now - this.#refilledAt) / SECOND) * ROWS_PER_SECOND;
    this.#rows = Math.min(this.#rows + earned, BURST_ROWS);
    this.#refilledAt = now;
    if (this.#rows < ROWS_PER_ANSWER) {
      link.countDrop("peer_too_busy");
      return false;
    }
    this.#rows -= ROWS_PER_ANSWER;
    return true;
  }

  charge(rows: number): void {
    this.#rows -= rows;
  }
}
