import { setFlagsFromString } from "node:v8";

/** Sets V8 up for a long run on a small board. Called sooner, it would slow the start. */
export function tuneEngine(): void {
  // Left alone, V8 keeps most of what a burst has taken.
  setFlagsFromString("--optimize-for-size");
  // Node 20 optimises so early that its compiler takes a core from the first bursts of announces.
  // Later ones have a cheap compiler for that stage, and refuse the flag.
  if (process.versions.node.startsWith("20.")) setFlagsFromString("--interrupt-budget=500000");
}
