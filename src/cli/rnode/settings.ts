import { InvalidArgumentError, Option } from "commander";
import type { SettingsChange } from "../../../firmware-tools/provisioning/settings-schema.js";
import { RngateError } from "../../errors.js";
import { parseQuantity, type Unit } from "../../schema/units.js";
import { readNewPassword } from "../read-password.js";

const TUNING_FLAGS = ["frequency", "bandwidth", "txpower", "spreadingfactor", "codingrate"];

/** Ranges are checked with the other settings, in one place for the command and the API. */
function amount(flag: string, help: string, unit?: Unit): Option {
  return new Option(flag, help).argParser((text) => {
    const value = /^0x[0-9a-f]+$/i.test(text) ? Number(text) : parseQuantity(text, unit);
    if (value === undefined) throw new InvalidArgumentError("It must be a number.");
    return value;
  });
}

export function settingOptions(): Option[] {
  const oneOf = (flag: string, help: string, ...choices: string[]): Option => {
    return new Option(flag, help).choices(choices);
  };
  return [
    oneOf("--mode <MODE>", "tnc starts the radio by itself; a gateway needs host", "host", "tnc"),
    amount("--frequency <HZ>", "for TNC mode, such as 433.8MHz", "Hz"),
    amount("--bandwidth <HZ>", "for TNC mode, such as 125kHz", "Hz"),
    amount("--txpower <DBM>", "for TNC mode", "dBm"),
    amount("--spreadingfactor <N>", "for TNC mode, 5 to 12"),
    amount("--codingrate <N>", "for TNC mode, 5 to 8"),
    oneOf("--bluetooth <MODE>", "pair shows the PIN", "on", "off", "pair"),
    oneOf("--wifi <MODE>", "join a network, or be an access point", "off", "station", "ap"),
    new Option("--wifi-ssid <NAME>", "the network's name"),
    new Option("--wifi-password", "ask for it, or read it from standard input"),
    new Option("--no-wifi-password", "remove it"),
    amount("--wifi-channel <N>", "as an access point, 1 to 13"),
    new Option("--wifi-address <ADDRESS>", "such as 192.168.1.20, or dhcp"),
    new Option("--wifi-netmask <MASK>", "such as 255.255.255.0"),
    amount("--display-brightness <N>", "0 to 255"),
    amount("--display-timeout <TIME>", "until it goes dark; 0 for never", "s"),
    amount("--display-rotation <N>", "quarter turns, 0 to 3"),
    amount("--display-address <N>", "on the I2C bus, such as 0x3c"),
    new Option("--recondition-display", "run patterns against burn-in, until the next restart"),
    amount("--led-brightness <N>", "0 to 255"),
    oneOf("--interference-avoidance <STATE>", "wait while the noise is high", "on", "off"),
  ];
}

function tuningIn(flags: Record<string, unknown>): object | undefined {
  const missing = TUNING_FLAGS.filter((name) => flags[name] === undefined);
  if (missing.length === TUNING_FLAGS.length) return undefined;
  if (missing.length > 0) {
    const names = missing.map((name) => `--${name}`).join(", ");
    throw new RngateError("invalid_argument", `TNC mode also needs ${names}.`);
  }
  return {
    frequencyHz: flags.frequency,
    bandwidthHz: flags.bandwidth,
    txPowerDbm: flags.txpower,
    spreadingFactor: flags.spreadingfactor,
    codingRate: flags.codingrate,
  };
}

async function wifiPasswordIn({ wifiPassword }: Record<string, unknown>): Promise<unknown> {
  if (wifiPassword === undefined) return undefined;
  return wifiPassword ? readNewPassword() : "";
}

export async function settingsIn(flags: Record<string, unknown>): Promise<SettingsChange> {
  const { checkSettings } = await import("../../../firmware-tools/provisioning/change-settings.js");
  const { interferenceAvoidance } = flags;
  return checkSettings({
    mode: flags.mode,
    tnc: tuningIn(flags),
    bluetooth: flags.bluetooth,
    wifiMode: flags.wifi,
    wifiSsid: flags.wifiSsid,
    wifiPassword: await wifiPasswordIn(flags),
    wifiChannel: flags.wifiChannel,
    wifiAddress: flags.wifiAddress,
    wifiNetmask: flags.wifiNetmask,
    displayBrightness: flags.displayBrightness,
    displayTimeoutSeconds: flags.displayTimeout,
    displayRotation: flags.displayRotation,
    displayAddress: flags.displayAddress,
    reconditionDisplay: flags.reconditionDisplay,
    ledBrightness: flags.ledBrightness,
    interferenceAvoidance: interferenceAvoidance && interferenceAvoidance === "on",
  });
}
