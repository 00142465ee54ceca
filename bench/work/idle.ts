import { Remote } from "../../test/support/traffic.js";
import { seededRandom } from "../../test/support/virtual-time.js";
import { sleep } from "../../test/support/wait.js";
import { openArena, Site } from "../arena.js";
import { cpuMs, residentBytes, writtenBytes } from "../usage.js";
import type { Workload } from "../workload.js";

const MB = 2 ** 20;
const MINUTE_MS = 60_000;
const DAY_MINUTES = 24 * 60;
/** What is done once after a start is over by then. */
const WARM_UP_MS = 30_000;
/** Daemons save on timers, which a shorter watch would miss. */
const LEAST_MINUTES_FOR_DISK = 45;

export function idle(minutes: number): Workload {
  return {
    name: "idle",
    isRunOnce: true,
    isQuiet: true,
    figures: [
      { name: "Idle memory", unit: " MB", target: { atMost: 90 } },
      { name: "Idle CPU", unit: " %", target: { atMost: 0.3 } },
      minutes < LEAST_MINUTES_FOR_DISK
        ? { name: "Disk written when idle: see --idle-minutes", unit: "" }
        : { name: "Disk written when idle", unit: " MB/day", target: { atMost: 5 } },
    ],
    async measure(scope, contender) {
      const { child } = await openArena(scope, contender);
      await sleep(WARM_UP_MS);
      const [cpuBefore, writtenBefore] = [cpuMs(child), writtenBytes(child)];
      const residentBefore = residentBytes(child);
      await sleep(minutes * MINUTE_MS);
      const writtenPerDay = (writtenBytes(child) - writtenBefore) * (DAY_MINUTES / minutes);
      return [
        Math.max(residentBefore, residentBytes(child)) / MB,
        (100 * (cpuMs(child) - cpuBefore)) / (minutes * MINUTE_MS),
        minutes < LEAST_MINUTES_FOR_DISK ? Number.NaN : writtenPerDay / MB,
      ];
    },
  };
}

export const start: Workload = {
  name: "start",
  figures: [{ name: "Start to first packet", unit: " s", target: { atMost: 1 } }],
  async measure(scope, contender) {
    const remote = new Remote(seededRandom("start"));
    const announce = remote.announce();
    const site = await Site.create(scope);
    const arena = await site.startRouting(contender, remote, announce);
    return [(performance.now() - arena.startedAt) / 1000];
  },
};
