import * as v from "valibot";
import { BLUETOOTH_MODES, WIFI_MODES } from "../../src/interfaces/rnode/commands.js";
import { WIFI_TEXT_BYTES } from "../../src/interfaces/rnode/eeprom.js";

function whole(name: string, lowest: number, highest: number): v.GenericSchema<number> {
  const message = `${name} must be a whole number from ${lowest} to ${highest}`;
  return v.pipe(
    v.number(message),
    v.integer(message),
    v.minValue(lowest, message),
    v.maxValue(highest, message),
  );
}

/** The message is fixed, since the default one would quote a password. */
function wifiText(name: string, fewestBytes: number): v.GenericSchema<string> {
  const message = `${name} must be text of ${fewestBytes} to ${WIFI_TEXT_BYTES} bytes, or empty to remove it`;
  const fits = (text: string): boolean => {
    const bytes = Buffer.byteLength(text);
    const isPlain = !/[\p{Cc}\p{Cs}]/u.test(text);
    return text === "" || (isPlain && bytes >= fewestBytes && bytes <= WIFI_TEXT_BYTES);
  };
  return v.pipe(v.string(message), v.check(fits, message));
}

function isNetmask(text: string): boolean {
  const bits = text.split(".").map((part) => Number(part).toString(2).padStart(8, "0"));
  return /^1+0+$/.test(bits.join(""));
}

const ADDRESS = "the WiFi address must be like 192.168.1.20, or dhcp";
const NETMASK = "the WiFi netmask must be like 255.255.255.0";

export const TncTuning = v.strictObject({
  frequencyHz: whole("the frequency in Hz", 137_000_000, 3_000_000_000),
  bandwidthHz: whole("the bandwidth in Hz", 7800, 1_625_000),
  txPowerDbm: whole("the transmit power in dBm", 0, 37),
  spreadingFactor: whole("the spreading factor", 5, 12),
  codingRate: whole("the coding rate", 5, 8),
});
export type TncTuning = v.InferOutput<typeof TncTuning>;

const Fields = v.partial(
  v.strictObject({
    mode: v.picklist(["host", "tnc"], "the mode must be host or tnc"),
    tnc: TncTuning,
    bluetooth: v.picklist(BLUETOOTH_MODES, "Bluetooth must be on, off or pair"),
    wifiMode: v.picklist(WIFI_MODES, "the WiFi mode must be off, station or ap"),
    wifiSsid: wifiText("the WiFi name", 1),
    wifiPassword: wifiText("the WiFi password", 8),
    // The firmware ignores 14.
    wifiChannel: whole("the WiFi channel", 1, 13),
    wifiAddress: v.union([v.literal("dhcp"), v.pipe(v.string(), v.ipv4(ADDRESS))], ADDRESS),
    wifiNetmask: v.pipe(v.string(NETMASK), v.ipv4(NETMASK), v.check(isNetmask, NETMASK)),
    displayBrightness: whole("the display's brightness", 0, 255),
    displayTimeoutSeconds: whole("the display's timeout in seconds", 0, 255),
    displayRotation: whole("the display's rotation in quarter turns", 0, 3),
    displayAddress: whole("the display's I2C address", 0, 255),
    reconditionDisplay: v.boolean(),
    ledBrightness: whole("the LED's brightness", 0, 255),
    interferenceAvoidance: v.boolean("interference avoidance must be on or off"),
  }),
);

/** What to change on a board. All that is left out stays as it is. */
export const SettingsChange = v.pipe(
  Fields,
  v.check(
    (change) => Object.values(change).some((value) => value !== undefined),
    "name at least one setting",
  ),
  v.check(
    ({ mode, tnc }) => (mode === "tnc") === (tnc !== undefined),
    "TNC mode, and only it, takes a frequency, bandwidth, power, spreading factor and coding rate",
  ),
);
export type SettingsChange = v.InferOutput<typeof SettingsChange>;
