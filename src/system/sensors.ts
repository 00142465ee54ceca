import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import type { SystemState } from "./contract.js";
import { type Host, readText } from "./host.js";
import type { Memory, Store } from "./stores.js";

/** The devices of a class in /sys. */
export function devicesIn(folder: string): string[] {
  return existsSync(folder) ? readdirSync(folder).map((name) => join(folder, name)) : [];
}

export function readTemperature({ paths }: Host): number | undefined {
  const millidegrees = Number.parseInt(readText(paths.temperature) ?? "", 10);
  return Number.isFinite(millidegrees) ? Math.round(millidegrees / 100) / 10 : undefined;
}

/** The driver clears the firmware's own record every 2 s, so the past is only in the kernel's log. */
export async function readUndervoltage(
  host: Host,
  memory: Store<Memory>,
): Promise<SystemState["undervoltage"]> {
  const sensors = devicesIn(host.paths.hwmon);
  const sensor = sensors.find((each) => readText(join(each, "name")) === "rpi_volt");
  if (!sensor) return undefined;
  const now = readText(join(sensor, "in0_lcrit_alarm")) === "1";
  if (memory.value.sawUndervoltage) return { now, sinceBoot: true };
  const isLogged = async (): Promise<boolean> =>
    /Under-?voltage detected/.test(await host.run("dmesg", ["--level=crit"]));
  const sinceBoot = now || (await isLogged());
  if (sinceBoot) memory.change({ sawUndervoltage: true });
  return { now, sinceBoot };
}
