import type { Config } from "../../config/config.js";
import { loadConfig, loadConfigWithPlugins } from "../../config/load.js";
import { ConfigError, refusal } from "../../config/problems.js";
import { messageOf } from "../../errors.js";
import { SystemClient } from "../../system/client.js";
import { checkClock } from "./check-clock.js";
import { checkConfig } from "./check-config.js";
import { checkCrowding } from "./check-crowding.js";
import { checkGateway, checkInterfaces } from "./check-interfaces.js";
import { checkListeners } from "./check-listeners.js";
import { checkRadios } from "./check-radios.js";
import { checkSerialPorts } from "./check-serial.js";
import { checkStamps } from "./check-stamps.js";
import { checkDisk, checkFolder } from "./check-storage.js";
import { checkSystem } from "./check-system.js";
import { type CheckReport, type DoctorReport, type Examined, SEVERITIES } from "./findings.js";
import type { Patient, RunningGateway } from "./patient.js";

type Check = (patient: Patient) => Examined | Promise<Examined>;

/** Of two that find the same fault the earlier is heard, so the more exact ones come first. */
const CHECKS: readonly (readonly [id: string, title: string, check: Check])[] = [
  ["gateway", "Gateway", checkGateway],
  ["config", "Config", checkConfig],
  ["folder", "Folder permissions", checkFolder],
  ["disk", "Disk space", checkDisk],
  ["clock", "Clock", checkClock],
  ["serial", "Serial ports", checkSerialPorts],
  ["listeners", "Network ports", checkListeners],
  ["interfaces", "Interfaces", checkInterfaces],
  ["radios", "Radios", checkRadios],
  ["stamps", "Stamps", checkStamps],
  ["crowding", "Radio channel load", checkCrowding],
];

function checksHere(): typeof CHECKS {
  const client = SystemClient.fromEnvironment();
  return client ? [["system", "Power and heat", () => checkSystem(client)], ...CHECKS] : CHECKS;
}

async function examine(patient: Patient): Promise<DoctorReport> {
  const findings: DoctorReport["findings"][number][] = [];
  const checks: CheckReport[] = [];
  for (const [id, title, check] of checksHere()) {
    const { detail, findings: found } = await check(patient);
    const fresh = (found ?? []).filter((each) => {
      return !findings.some((told) => told.code === each.code && told.interface === each.interface);
    });
    findings.push(...fresh.map((finding) => ({ ...finding, check: id })));
    const outcome = found?.length ? "found" : "passed";
    checks.push({ id, title, result: found ? outcome : "skipped", detail });
  }
  findings.sort(
    (one, other) => SEVERITIES.indexOf(one.severity) - SEVERITIES.indexOf(other.severity),
  );
  return { isRunning: patient.live !== undefined, clockMs: Date.now(), findings, checks };
}

async function tryConfig(
  folder: string,
  load: (folder: string) => Config | Promise<Config>,
): Promise<Pick<Patient, "config" | "configError">> {
  try {
    return { config: await load(folder), configError: undefined };
  } catch (error) {
    if (error instanceof ConfigError) return { config: undefined, configError: error };
    return { config: undefined, configError: refusal(folder, "unreadable", {}, messageOf(error)) };
  }
}

async function examineNow(
  gateway: RunningGateway,
  folder: string,
  isApplied: boolean,
): Promise<DoctorReport> {
  // Without plug-ins: a mere look must not run code that the gateway has not been told to run.
  const configError = isApplied ? undefined : (await tryConfig(folder, loadConfig)).configError;
  const live = { status: gateway.status(), faces: [...gateway.endpoint.router.faces] };
  return examine({ folder, config: gateway.config, configError, live });
}

const underWay = new WeakMap<RunningGateway, Promise<DoctorReport>>();

/**
 * Those who ask at the same time share one examination. A file that `isApplied` is not read again:
 * a large one would hold up forwarding.
 */
export function examineRunning(
  gateway: RunningGateway,
  folder: string,
  isApplied = false,
): Promise<DoctorReport> {
  const report =
    underWay.get(gateway) ??
    examineNow(gateway, folder, isApplied).finally(() => underWay.delete(gateway));
  underWay.set(gateway, report);
  return report;
}

export async function examineStopped(folder: string, unreachable?: string): Promise<DoctorReport> {
  return examine({ folder, ...(await tryConfig(folder, loadConfigWithPlugins)), unreachable });
}
