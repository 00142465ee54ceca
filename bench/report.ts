import type { Figure, Target } from "./workload.js";

/** One figure of every contender. */
export type Values = readonly [ours: number, baseline: number, newest: number, ...more: number[]];

function formatted(value: number, unit = ""): string {
  if (Number.isNaN(value)) return "–";
  const digits = value >= 1000 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 };
  return value.toLocaleString("en", digits) + unit;
}

/** Without a figure of each side, no target is met. */
export function meets(target: Target, [ours, baseline, newest]: Values): boolean {
  if ("atLeast" in target) return ours >= target.atLeast;
  if ("atMost" in target) return ours <= target.atMost;
  if ("timesAtLeast" in target) return ours >= target.timesAtLeast * baseline && ours > newest;
  return ours <= target.timesAtMost * baseline && ours < newest;
}

function inWords(target: Target, unit: string): string {
  if ("atLeast" in target) return `≥ ${formatted(target.atLeast, unit)}`;
  if ("atMost" in target) return `≤ ${formatted(target.atMost, unit)}`;
  return "timesAtLeast" in target
    ? `ratio ≥ ${target.timesAtLeast}`
    : `ratio ≤ ${target.timesAtMost}`;
}

export function rowOf({ name, unit, target }: Figure, values: Values): string[] {
  const verdict = target ? inWords(target, unit) + (meets(target, values) ? "" : ": MISSED") : "";
  const ratio = values[1] > 0 ? values[0] / values[1] : Number.NaN;
  return [name, ...values.map((value) => formatted(value, unit)), formatted(ratio), verdict];
}
