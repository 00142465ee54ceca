import type { Scope } from "../test/support/scope.js";
import type { Contender } from "./contenders.js";

export type Target =
  /** As a multiple of rnsd 1.4.2. rngate must also be ahead of the newest rnsd. */
  | { readonly timesAtLeast: number }
  | { readonly timesAtMost: number }
  | { readonly atLeast: number }
  | { readonly atMost: number };

export interface Figure {
  readonly name: string;
  readonly unit: string;
  readonly target?: Target;
}

export const AHEAD: Target = { timesAtLeast: 1 };
/** For the cost of ten times the load. */
export const SCALES: Target = { atMost: 12 };

/** NaN if either is nothing, as when memory was given back meanwhile. */
export function timesAsMuch(large: number, small: number): number {
  return large > 0 && small > 0 ? large / small : Number.NaN;
}

export interface Workload {
  /** What `--only` chooses it by. */
  readonly name: string;
  readonly figures: readonly Figure[];
  /** Too long to be run once for each round. */
  readonly isRunOnce?: boolean;
  /** It uses next to no CPU, so all contenders run at once. */
  readonly isQuiet?: boolean;
  /** One value for each figure. NaN where it does not apply. */
  measure(scope: Scope, contender: Contender): Promise<number[]>;
}
