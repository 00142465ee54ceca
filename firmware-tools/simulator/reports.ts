import { preambleSymbols, symbolTimeMs } from "../../src/interfaces/rnode/airtime.js";
import { Command, RSSI_OFFSET } from "../../src/interfaces/rnode/commands.js";
import type { Shares } from "./airtime-meter.js";
import type { Tuning } from "./channel.js";
import { type BackoffWindow, IDLE_SLOTS } from "./contention.js";

/** A frame for the host, before escaping: the command, then its argument. */
export type Report = readonly [code: number, argument: ArrayLike<number>];

const NO_INTERFERENCE = 0xff;
const BATTERY_DISCHARGING = 0x01;
const TEMPERATURE_OFFSET = 120;

/** Big-endian 16-bit fields, cut as the firmware's casts cut them. */
export function words(...values: number[]): number[] {
  return values.flatMap((value) => [(value >> 8) & 0xff, value & 0xff]);
}

export function long(value: number): number[] {
  return words(value >>> 16, value);
}

export function rssiReport(dbm: number): Report {
  return [Command.rssi, [dbm + RSSI_OFFSET]];
}

export function snrReport(decibels: number): Report {
  return [Command.snr, [Math.round(decibels * 4)]];
}

export function loadReport(airtime: Shares, load: Shares, rssi: number, noise: number): Report {
  const shares = [airtime.short, airtime.long, load.short, load.long];
  const fields = words(...shares.map((share) => share * 10_000));
  return [
    Command.channelLoad,
    [...fields, rssi + RSSI_OFFSET, noise + RSSI_OFFSET, NO_INTERFERENCE],
  ];
}

export function timingReport(tuning: Tuning, slotMs: number): Report {
  const symbolMs = symbolTimeMs(tuning);
  const symbols = words(Math.round(symbolMs * 1000), 1000 / symbolMs);
  const preamble = words(preambleSymbols(tuning), Math.ceil(preambleSymbols(tuning) * symbolMs));
  const slots = words(slotMs, IDLE_SLOTS * slotMs);
  return [Command.physicalParameters, [...symbols, ...preamble, ...slots]];
}

export function windowReport({ band, fromSlots, toSlots }: BackoffWindow): Report {
  return [Command.contentionWindow, [band, fromSlots, toSlots]];
}

export function batteryReport(percent: number): Report {
  return [Command.battery, [BATTERY_DISCHARGING, percent]];
}

export function temperatureReport(celsius: number): Report {
  return [Command.temperature, [celsius + TEMPERATURE_OFFSET]];
}
