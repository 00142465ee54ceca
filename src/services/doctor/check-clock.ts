import { readFile } from "node:fs/promises";
import { isTrueTime } from "../../storage/downtime.js";
import { layoutOf } from "../../storage/layout.js";
import { SystemClient } from "../../system/client.js";
import { HOUR, SECOND } from "../../transport/environment.js";
import type { Examined, Finding } from "./findings.js";
import type { Patient } from "./patient.js";

const EFFECT = "Routing goes on, but the dates in logs, statistics and captures are wrong.";
const SET_IT = SystemClient.fromEnvironment()
  ? "Set it on the panel's System page."
  : "Set it with sudo date -u -s 'YYYY-MM-DD HH:MM'. To keep it over power cuts without the internet, fit a clock module with a battery, or a GPS receiver.";

function shown(timeMs: number): string {
  return `${new Date(timeMs).toISOString().slice(0, 16).replace("T", " ")} UTC`;
}

/** Not through its store, which would set a damaged file aside: the doctor changes nothing. */
async function lastAnnouncedMs(folder: string): Promise<number> {
  try {
    const { timestampCeiling } = JSON.parse(await readFile(layoutOf(folder).announcing, "utf8"));
    return new Date(timestampCeiling * SECOND).getTime() || 0;
  } catch {
    return 0;
  }
}

function clockFindings(now: number, announced: number): Finding[] {
  if (!isTrueTime(now)) {
    const problem = `The clock has not been set: it shows ${shown(now)}. ${EFFECT}`;
    return [{ severity: "warning", code: "clock_unset", problem, fix: SET_IT }];
  }
  if (now >= announced - HOUR) return [];
  const problem = `The clock has gone back: it shows ${shown(now)}, and has shown ${shown(announced)} before. ${EFFECT}`;
  const fix = `${SET_IT} If it is right now, leave it, and keep state/announcing.json: other nodes ignore announces that are dated before the last.`;
  return [{ severity: "warning", code: "clock_behind", problem, fix }];
}

export async function checkClock({ folder }: Patient): Promise<Examined> {
  const now = Date.now();
  return {
    detail: `It shows ${shown(now)}, compared with the gateway's last announce.`,
    findings: clockFindings(now, await lastAnnouncedMs(folder)),
  };
}
