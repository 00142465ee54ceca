import { InterfaceFault } from "../interface-type.js";
import type { Modem } from "./airtime.js";
import { Command, QUERY } from "./commands.js";
import type { Question } from "./conversation.js";
import type { RNodeModel } from "./models.js";

/** A radio's settings, under their config keys. */
export interface Tuning {
  readonly frequency: number;
  readonly bandwidth: number;
  readonly txpower: number;
  readonly spreadingfactor: number;
  readonly codingrate: number;
}

export type TuningKey = keyof Tuning;

interface Setting {
  readonly command: number;
  readonly bytes: 1 | 4;
  show(value: number): string;
}

const SETTINGS: Readonly<Record<TuningKey, Setting>> = {
  frequency: { command: Command.frequency, bytes: 4, show: (hertz) => `${hertz / 1e6} MHz` },
  bandwidth: { command: Command.bandwidth, bytes: 4, show: (hertz) => `${hertz / 1e3} kHz` },
  txpower: { command: Command.txPower, bytes: 1, show: (dbm) => `${dbm} dBm` },
  spreadingfactor: { command: Command.spreadingFactor, bytes: 1, show: String },
  codingrate: { command: Command.codingRate, bytes: 1, show: String },
};

export const TUNING_KEYS = Object.keys(SETTINGS) as TuningKey[];

const SUB_GHZ_BANDWIDTHS = [
  7800, 10_400, 15_600, 20_800, 31_250, 41_700, 62_500, 125_000, 250_000, 500_000,
];
const SX128X_BANDWIDTHS = [203_125, 406_250, 812_500, 1_625_000];
/** The coarsest synthesiser, the SX1280's, steps by 198 Hz, and the firmware rounds twice. */
const FREQUENCY_TOLERANCE_HZ = 500;

export const LOWEST_TXPOWER_DBM = -9;

export function show(key: TuningKey, value: number): string {
  return SETTINGS[key].show(value);
}

/** Sets the value and reads its echo. Without a value, it only reads. */
export function settingQuestion(key: TuningKey, value?: number): Question<number> {
  const { command, bytes } = SETTINGS[key];
  const argument = Buffer.alloc(bytes);
  if (bytes === 1) argument.writeUInt8((value ?? QUERY) & 0xff);
  else argument.writeUInt32BE(value ?? 0);
  const read = (echo: Buffer): number | undefined => {
    if (echo.length !== bytes) return undefined;
    const signed = echo.readIntBE(0, bytes);
    // -1 is the byte that stands for "not set".
    const isBelowZero = key === "txpower" && signed >= LOWEST_TXPOWER_DBM && signed < -1;
    return isBelowZero ? signed : echo.readUIntBE(0, bytes);
  };
  return { command, argument, read };
}

/** For a board whose model does not tell. */
export function likelyModem(frequency: number): Modem {
  return frequency > 2e9 ? "sx128x" : "sx126x";
}

/** The bandwidth that the chip uses when asked for this one: its next step up. */
export function effectiveBandwidth({
  frequency,
  bandwidth,
}: Pick<Tuning, "frequency" | "bandwidth">): number {
  const steps = likelyModem(frequency) === "sx128x" ? SX128X_BANDWIDTHS : SUB_GHZ_BANDWIDTHS;
  return steps.find((step) => step >= bandwidth) ?? Math.max(...steps);
}

/** One phrase for each setting that differs by more than the chip's own rounding. */
export function mismatches(asked: Tuning, reported: Tuning): string[] {
  const isRounding = (key: TuningKey): boolean =>
    (key === "frequency" && Math.abs(reported[key] - asked[key]) <= FREQUENCY_TOLERANCE_HZ) ||
    (key === "bandwidth" && reported[key] === effectiveBandwidth(asked));
  const differing = TUNING_KEYS.filter((key) => reported[key] !== asked[key] && !isRounding(key));
  return differing.map(
    (key) => `${key}: asked ${show(key, asked[key])}, reported ${show(key, reported[key])}`,
  );
}

/** The firmware would try any frequency, and would lower the power without a word. */
export function checkAgainstModel(
  { frequency, txpower }: Pick<Tuning, "frequency" | "txpower">,
  model: RNodeModel,
): void {
  const { band, maxPowerDbm, name } = model;
  if (band && (frequency < band.lowest || frequency > band.highest)) {
    const range = `${band.lowest / 1e6} to ${band.highest / 1e6} MHz`;
    const message = `frequency ${show("frequency", frequency)} is outside the ${range} of this board (${name}). Use a frequency in that range that is allowed where you are, or a board for the other band.`;
    throw new InterfaceFault("rnode_out_of_band", message);
  }
  if (txpower > maxPowerDbm) {
    const message = `txpower ${txpower} dBm is above the ${maxPowerDbm} dBm this board (${name}) can send. Use ${maxPowerDbm} or less.`;
    throw new InterfaceFault("rnode_power_too_high", message);
  }
}
