import * as v from "valibot";
import { RngateError } from "../../src/errors.js";
import { BLUETOOTH_MODES, Command, WIFI_MODES } from "../../src/interfaces/rnode/commands.js";
import { ERASED, WifiOffset } from "../../src/interfaces/rnode/eeprom.js";
import { type BoardType, boardByName } from "../boards/index.js";
import type { Feature } from "../boards/table.js";
import type { RNodeClient } from "./client.js";
import { readEeprom } from "./eeprom-writer.js";
import { readInfo } from "./info.js";
import { SettingsChange } from "./settings-schema.js";
import {
  parseSettings,
  readWifiSector,
  type StoredSettings,
  wifiTextAt,
} from "./stored-settings.js";
import { checkTncMode, enterTncMode } from "./tnc-mode.js";

export interface SettingsOutcome {
  readonly settings: StoredSettings;
  /** What was sent but cannot be read back. */
  readonly unconfirmed: readonly string[];
  /** Undefined unless pairing was asked for, and also if no device tried to pair in time. */
  readonly bluetoothPin: string | undefined;
}

export interface ChangeOptions {
  /** The link is the board's own WiFi, which a change of WiFi mode ends. */
  readonly overWifi?: boolean;
  /** Told when the wait for a phone or computer begins. */
  onPairing?(): void;
}

type Key = Exclude<keyof SettingsChange, "mode" | "tnc">;

interface Step {
  readonly key: Key;
  readonly feature: Feature | undefined;
  readonly command: number;
  readonly argument: Uint8Array | readonly number[];
}

const MAX_TRIES = 2;
const PAIR_WITHIN_MS = 35_000;
const KEEP_ALIVE_MS = 1000;
const COMMON_NETMASK = "255.255.255.0";
const FEATURE_NAMES = { bluetooth: "Bluetooth", wifi: "WiFi", display: "display", led: "RGB LED" };

/** The WiFi mode comes after the other WiFi settings, since it puts them into effect. */
function stepsFor(change: SettingsChange): Step[] {
  const steps: Step[] = [];
  const add = <Name extends Key>(
    key: Name,
    feature: Feature | undefined,
    encode: (value: NonNullable<SettingsChange[Name]>) => Step["argument"],
    command: number,
  ): void => {
    const value = change[key];
    if (value !== undefined) steps.push({ key, feature, command, argument: encode(value) });
  };
  const byte = (value: number | boolean): number[] => [Number(value)];
  const text = (value: string): Buffer => Buffer.from(`${value}\0`);
  const address = (value: string): number[] =>
    value === "dhcp" ? [0, 0, 0, 0] : value.split(".").map(Number);

  add("displayBrightness", "display", byte, Command.displayBrightness);
  add("displayTimeoutSeconds", "display", byte, Command.displayTimeout);
  add("displayAddress", "display", byte, Command.displayAddress);
  add("displayRotation", "display", byte, Command.displayRotation);
  add("ledBrightness", "led", byte, Command.ledBrightness);
  add("interferenceAvoidance", undefined, (on) => byte(!on), Command.ignoreInterference);
  add("wifiChannel", "wifi", byte, Command.wifiChannel);
  add("wifiSsid", "wifi", text, Command.wifiSsid);
  add("wifiPassword", "wifi", text, Command.wifiPassword);
  add("wifiAddress", "wifi", address, Command.wifiAddress);
  add("wifiNetmask", "wifi", address, Command.wifiNetmask);
  add("wifiMode", "wifi", (mode) => [WIFI_MODES.indexOf(mode)], Command.wifiMode);
  add("bluetooth", "bluetooth", (mode) => byte(mode !== "off"), Command.bluetooth);
  // Last, since a restart ends it.
  add("reconditionDisplay", "display", byte, Command.reconditionDisplay);
  return steps;
}

function requireFeatures(steps: readonly Step[], boards: readonly BoardType[]): void {
  const [first] = boards;
  for (const { feature } of steps) {
    if (!first || !feature || boards.some((board) => board.features.includes(feature))) continue;
    const message = `The firmware of the ${first.label} has no ${FEATURE_NAMES[feature]}. Nothing was changed.`;
    throw new RngateError("rnode_lacks_feature", message);
  }
}

async function isKept(client: RNodeClient, step: Step, change: SettingsChange): Promise<boolean> {
  const { key, feature } = step;
  const wifi = feature === "wifi" ? await readWifiSector(client) : undefined;
  const stored = parseSettings(await readEeprom(client), wifi);
  switch (key) {
    case "wifiPassword":
      return wifi !== undefined && wifiTextAt(wifi, WifiOffset.password) === change[key];
    case "bluetooth":
      return (stored.bluetooth === "off") === (change.bluetooth === "off");
    case "displayAddress":
      return (stored.displayAddress ?? ERASED) === change.displayAddress;
    default:
      return key === "reconditionDisplay" || stored[key] === change[key];
  }
}

function notKept(client: RNodeClient, key: string): RngateError {
  const message = `The board on ${client.portName} did not keep the setting ${key}. Its firmware may be too old for it.`;
  return new RngateError("rnode_setting_not_kept", message);
}

async function apply(client: RNodeClient, step: Step, change: SettingsChange): Promise<void> {
  for (let tries = 0; tries < MAX_TRIES; tries++) {
    client.tell(step.command, step.argument);
    // The rotation and interference avoidance restart the board.
    await client.awaitReturn();
    if (await isKept(client, step, change)) return;
  }
  throw notKept(client, step.key);
}

async function changeMode(client: RNodeClient, { mode, tnc }: SettingsChange): Promise<void> {
  if (tnc) await enterTncMode(client, tnc);
  else client.tell(Command.deleteTncSettings, [0]);
  await client.caughtUp();
  await client.restart();
  if (parseSettings(await readEeprom(client), undefined).mode !== mode) {
    throw notKept(client, "mode");
  }
}

export function checkSettings(input: unknown): SettingsChange {
  const result = v.safeParse(SettingsChange, input);
  if (result.success) return result.output;
  const [issue] = result.issues;
  const isShape = issue.type === "strict_object";
  const problem = isShape ? `${v.getDotPath(issue)} is missing or not a setting` : issue.message;
  throw new RngateError("invalid_argument", `Nothing was changed: ${problem}.`);
}

/** An nRF52840 gives its PIN at once, and an ESP32 only when something tries to pair. */
async function pair(client: RNodeClient, options: ChangeOptions): Promise<string | undefined> {
  const read = (answer: Buffer): string | undefined =>
    answer.length === 4 ? String(answer.readUInt32BE(0)).padStart(6, "0") : undefined;
  const turns = Math.ceil(PAIR_WITHIN_MS / KEEP_ALIVE_MS);
  const waitsMs = Array.from({ length: turns }, () => KEEP_ALIVE_MS);
  client.tell(Command.bluetooth, [BLUETOOTH_MODES.indexOf("pair")]);
  options.onPairing?.();
  // The firmware ignores the question, but it keeps a WiFi link from timing out.
  return client.ask({ command: Command.bluetoothPin, argument: [0], read, waitsMs });
}

/** Checks all of a change, then makes it and reads each part back. */
export async function changeSettings(
  client: RNodeClient,
  wanted: SettingsChange,
  options: ChangeOptions = {},
): Promise<SettingsOutcome> {
  const change = { ...checkSettings(wanted) };
  const before = await readInfo(client, []);
  // Without a netmask, the firmware ignores a fixed address.
  const isFixed = change.wifiAddress !== undefined && change.wifiAddress !== "dhcp";
  if (isFixed && !before.settings.wifiNetmask) change.wifiNetmask ??= COMMON_NETMASK;
  const steps = stepsFor(change);
  requireFeatures(steps, before.boards.map(boardByName));
  if (change.tnc) checkTncMode(change.tnc, before);

  if (change.mode) await changeMode(client, change);
  const parting = options.overWifi ? steps.find(({ key }) => key === "wifiMode") : undefined;
  for (const step of steps) {
    if (step !== parting) await apply(client, step, change);
    // The firmware reads the address only as it starts.
    if (step.key === "displayAddress") await client.restart();
  }
  const { settings } = await readInfo(client, []);
  const bluetoothPin = change.bluetooth === "pair" ? await pair(client, options) : undefined;
  if (parting) client.tell(parting.command, parting.argument);
  const unconfirmed = steps.filter((step) => step === parting || step.key === "reconditionDisplay");
  return { settings, bluetoothPin, unconfirmed: unconfirmed.map(({ key }) => key) };
}
