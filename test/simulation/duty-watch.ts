import { HOUR, SECOND } from "../../src/transport/environment.js";
import type { Transmission } from "./air.js";
import type { Radio } from "./radio.js";

/** The most time on air in any window. The fullest window always ends as a transmission does. */
function busiestWindowMs(log: readonly Transmission[], windowMs: number): number {
  let [most, sum, oldest] = [0, 0, 0];
  for (const { startsAt, endsAt } of log) {
    const opensAt = endsAt - windowMs;
    sum += endsAt - startsAt;
    let first = log[oldest] as Transmission;
    while (first.endsAt <= opensAt) {
      sum -= first.endsAt - first.startsAt;
      first = log[++oldest] as Transmission;
    }
    most = Math.max(most, sum - Math.max(0, opensAt - first.startsAt));
  }
  return most;
}

export interface DutyReport {
  /** The fullest window of any radio, as a share of what its config allows. */
  readonly fullestHour: number;
  readonly fullest15Seconds: number;
}

export function measureDuty(radios: readonly Radio[]): DutyReport {
  const fullest = (key: "airtime_limit_long" | "airtime_limit_short", windowMs: number): number => {
    const shares = radios.map(({ station, lora }) => {
      const percent = lora?.[key];
      return percent ? busiestWindowMs(station.log, windowMs) / ((windowMs * percent) / 100) : 0;
    });
    return Math.max(...shares);
  };
  return {
    fullestHour: fullest("airtime_limit_long", HOUR),
    fullest15Seconds: fullest("airtime_limit_short", 15 * SECOND),
  };
}
