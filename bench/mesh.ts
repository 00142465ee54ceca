import { brokenClaims } from "../test/simulation/claims.js";
import { simulateDay } from "../test/simulation/day.js";

const TARGET_SECONDS = 60;

function percent(part: number, whole = 1): string {
  return `${((100 * part) / whole).toFixed(1)} %`;
}

/** A day of 200 gateways for each seed from 1 on. `isMet` unless a claim or the time is missed. */
export function measureMesh(seeds: number): { rows: string[][]; isMet: boolean } {
  const heading = ["Seed", "Wall", "CPU", "Frames", "Proven in the storm", "After it", "First try"];
  const rows = [[...heading, "Circles", "Lasting", "Fullest hour", "Broken claims"]];
  const cpuTimes: number[] = [];
  let areClaimsMet = true;
  for (let seed = 1; seed <= seeds; seed++) {
    const [startedAt, cpuBefore] = [performance.now(), process.cpuUsage()];
    const report = simulateDay({ seed });
    const { user, system } = process.cpuUsage(cpuBefore);
    const cpuSeconds = (user + system) / 1e6;
    const { frames, inStorm, exam, loops, duty } = report;
    const broken = brokenClaims(report);
    cpuTimes.push(cpuSeconds);
    areClaimsMet &&= broken.length === 0;
    rows.push([
      String(seed),
      `${((performance.now() - startedAt) / 1000).toFixed(1)} s`,
      `${cpuSeconds.toFixed(1)} s${cpuSeconds > TARGET_SECONDS ? " (target 60: MISSED)" : ""}`,
      frames.toLocaleString("en"),
      percent(inStorm.proven, inStorm.errands),
      `${exam.errands - exam.unproven.length} of ${exam.errands}`,
      percent(exam.atFirstTry, exam.errands),
      String(loops.circles),
      String(loops.lastingCircles),
      percent(duty.fullestHour),
      broken.join("; ") || "none",
    ]);
  }
  return { rows, isMet: areClaimsMet && Math.max(...cpuTimes) <= TARGET_SECONDS };
}
