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

function ratioOf([ours, baseline]: Values): number {
  return baseline > 0 ? ours / baseline : Number.NaN;
}

/** The lowest and the highest ratio among the rounds, which show what the median is worth. */
function spreadOf(rounds: readonly Values[]): string {
  const ratios = rounds.map(ratioOf);
  if (ratios.length < 2 || ratios.some(Number.isNaN)) return "";
  return `${formatted(Math.min(...ratios))} to ${formatted(Math.max(...ratios))}`;
}

export function rowOf(figure: Figure, medians: Values, rounds: readonly Values[]): string[] {
  const { name, unit, target } = figure;
  const verdict = target ? inWords(target, unit) + (meets(target, medians) ? "" : ": MISSED") : "";
  const cells = medians.map((value) => formatted(value, unit));
  return [name, ...cells, formatted(ratioOf(medians)), spreadOf(rounds), verdict];
}
