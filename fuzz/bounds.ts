import assert from "node:assert/strict";

// CPU time and not the clock, so that a busy machine makes no findings.
const MAX_CPU_MS = 2000;
const MAX_GROWTH_MB = 128;

export interface Usage {
  readonly cpuMs: number;
  readonly peakMb: number;
}

export function usage(): Usage {
  const { userCPUTime, systemCPUTime, maxRSS } = process.resourceUsage();
  return { cpuMs: (userCPUTime + systemCPUTime) / 1000, peakMb: maxRSS / 1024 };
}

/** What one input may cost. */
export function checkBounds(before: Usage, after: Usage): void {
  const cpuMs = Math.round(after.cpuMs - before.cpuMs);
  const grownMb = Math.round(after.peakMb - before.peakMb);
  if (cpuMs > MAX_CPU_MS) assert.fail(`One input took ${cpuMs} ms of CPU time.`);
  if (grownMb > MAX_GROWTH_MB) assert.fail(`One input took ${grownMb} MB of memory.`);
}
