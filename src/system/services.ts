import { rmSync } from "node:fs";
import { join } from "node:path";
import { DIREWOLF_PORT, type DireWolf, type Services } from "./contract.js";
import { type Host, readText, writePublicFile } from "./host.js";
import { devicesIn } from "./sensors.js";

const I2PD_UNIT = "i2pd.service";
const DIREWOLF_UNIT = "rngate-direwolf.service";

/** Dire Wolf counts pins as /sys does, where newer kernels begin the header's at 512 or more. */
function firstGpio({ paths }: Host): number {
  const isHeader = (chip: string): boolean =>
    /^pinctrl-(bcm2835|bcm2711|rp1)$/.test(readText(join(chip, "label")) ?? "");
  const chip = devicesIn(paths.gpio).find(isHeader);
  return chip ? Number(readText(join(chip, "base")) ?? 0) : 0;
}

function pttLines(ptt: string, gpioBase: number): string[] {
  const [, kind = ptt, where = ""] = /^(\w+):(.*)$/.exec(ptt) ?? [];
  if (kind === "vox") return [];
  if (kind === "cm108") return ["PTT CM108"];
  if (kind !== "gpio") return [`PTT ${where} ${kind.toUpperCase()}`];
  const inverted = where.startsWith("-") ? "-" : "";
  return [`PTT GPIO ${inverted}${gpioBase + Math.abs(Number(where))}`];
}

/** A modem and nothing more: no beacon, digipeater or internet gateway. */
export function direwolfConfig(
  { soundCard, ptt, modem, callsign }: DireWolf,
  gpioBase = 0,
): string {
  const lines = [
    `ADEVICE ${soundCard}`,
    "ARATE 48000",
    "CHANNEL 0",
    `MYCALL ${callsign}`,
    `MODEM ${modem}${modem === 2400 ? " V26B" : ""}`,
    ...pttLines(ptt, gpioBase),
    "AGWPORT 0",
    `KISSPORT ${DIREWOLF_PORT}`,
  ];
  return `${lines.join("\n")}\n`;
}

async function order(host: Host, verb: "start" | "restart" | "stop", unit: string): Promise<void> {
  await host.run("systemctl", ["--no-block", verb, unit]);
}

async function setDireWolf(host: Host, wanted: DireWolf | undefined): Promise<void> {
  const path = host.paths.direwolf;
  if (!wanted) {
    await order(host, "stop", DIREWOLF_UNIT);
    return rmSync(path, { force: true });
  }
  const config = direwolfConfig(wanted, firstGpio(host));
  if (readText(path) === config.trim()) return order(host, "start", DIREWOLF_UNIT);
  writePublicFile(host, path, config);
  try {
    await order(host, "restart", DIREWOLF_UNIT);
  } catch (error) {
    // Or the next call would take this config for the one that runs.
    rmSync(path, { force: true });
    throw error;
  }
}

/** Nothing of this lasts: after a restart, both are off until the gateway asks again. */
export async function setServices(host: Host, { i2pd, direwolf }: Services): Promise<void> {
  await Promise.all([order(host, i2pd ? "start" : "stop", I2PD_UNIT), setDireWolf(host, direwolf)]);
}
