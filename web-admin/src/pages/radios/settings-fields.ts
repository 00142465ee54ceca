import type { Board, Order } from "./types.js";

type Stored = NonNullable<Board["settings"]>;
export type Typed = Readonly<Record<string, string>>;

export interface SettingField {
  readonly key: string;
  readonly label: string;
  readonly help?: string;
  /** Without it, and without choices, it is text. */
  readonly isNumber?: boolean;
  readonly choices?: Readonly<Record<string, string>>;
  isShown?(typed: Typed): boolean;
}

export interface SettingGroup {
  readonly title: string;
  readonly feature?: string;
  readonly fields: readonly SettingField[];
}

const ON_OFF = { off: "Off", on: "On" };
const forTnc = { isNumber: true, isShown: ({ mode }: Typed) => mode === "tnc" };
const forWifi = { isShown: ({ wifiMode }: Typed) => wifiMode !== "off" };
const level = { isNumber: true, help: "From 0 to 255." };

const TUNING: readonly SettingField[] = [
  { ...forTnc, key: "frequencyHz", label: "Frequency (Hz)" },
  { ...forTnc, key: "bandwidthHz", label: "Bandwidth (Hz)" },
  { ...forTnc, key: "txPowerDbm", label: "Transmit power (dBm)" },
  { ...forTnc, key: "spreadingFactor", label: "Spreading factor" },
  { ...forTnc, key: "codingRate", label: "Coding rate" },
];

export const GROUPS: readonly SettingGroup[] = [
  {
    title: "Radio",
    fields: [
      {
        key: "mode",
        label: "Mode",
        help: "A gateway needs host mode, and sets the channel under Interfaces. A TNC starts by itself.",
        choices: { host: "Host", tnc: "TNC" },
      },
      ...TUNING,
      {
        key: "interferenceAvoidance",
        label: "Interference avoidance",
        help: "It waits with sending while the noise is high.",
        choices: ON_OFF,
      },
    ],
  },
  {
    title: "Bluetooth",
    feature: "bluetooth",
    fields: [
      { key: "bluetooth", label: "Bluetooth", choices: { ...ON_OFF, pair: "On, and pair now" } },
    ],
  },
  {
    title: "WiFi",
    feature: "wifi",
    fields: [
      {
        key: "wifiMode",
        label: "WiFi",
        help: "Anybody on that network can use and change the radio.",
        choices: { off: "Off", station: "Join a network", ap: "Be an access point" },
      },
      { ...forWifi, key: "wifiSsid", label: "Network name" },
      {
        ...forWifi,
        key: "wifiPassword",
        label: "Password",
        help: "Left empty, it stays as it is.",
      },
      { ...forWifi, key: "wifiAddress", label: "Address", help: "Such as 192.168.1.20, or dhcp." },
      { ...forWifi, key: "wifiNetmask", label: "Netmask" },
      {
        key: "wifiChannel",
        label: "Channel",
        isNumber: true,
        isShown: ({ wifiMode }) => wifiMode === "ap",
      },
    ],
  },
  {
    title: "Display",
    feature: "display",
    fields: [
      { ...level, key: "displayBrightness", label: "Brightness" },
      {
        key: "displayTimeoutSeconds",
        label: "Dark after (s)",
        help: "0 keeps it lit.",
        isNumber: true,
      },
      {
        key: "displayRotation",
        label: "Rotation",
        help: "Quarter turns, from 0 to 3.",
        isNumber: true,
      },
    ],
  },
  {
    title: "LED",
    feature: "led",
    fields: [{ ...level, key: "ledBrightness", label: "LED brightness" }],
  },
];

export function typedFrom({ tnc, interferenceAvoidance, ...rest }: Stored): Typed {
  const values = { ...rest, ...tnc, interferenceAvoidance: interferenceAvoidance ? "on" : "off" };
  return Object.fromEntries(
    Object.entries(values).map(([key, value]) => [key, String(value ?? "")]),
  );
}

function settingOf({ key, label, isNumber }: SettingField, typed: Typed): unknown {
  const text = typed[key] ?? "";
  if (key === "interferenceAvoidance") return text === "on";
  if (!isNumber) return text;
  if (/^\d+$/.test(text.trim())) return Number(text);
  throw new Error(`${label} must be a whole number.`);
}

/** Only what was changed. The gateway checks the ranges. */
export function changeOf(before: Typed, typed: Typed): Order["settings"] {
  const shown = GROUPS.flatMap(({ fields }) => fields).filter((it) => it.isShown?.(typed) ?? true);
  const changed = shown.filter(({ key }) => (typed[key] ?? "") !== (before[key] ?? ""));
  const valuesOf = (fields: readonly SettingField[]): object => {
    return Object.fromEntries(fields.map((field) => [field.key, settingOf(field, typed)]));
  };
  const touchesTnc = changed.some((field) => field.key === "mode" || TUNING.includes(field));
  const tnc =
    typed.mode === "tnc" && touchesTnc ? { mode: "tnc" as const, tnc: valuesOf(TUNING) } : {};
  // The board takes up other WiFi settings only with its mode.
  const wifi = changed.some(({ key }) => key.startsWith("wifi"))
    ? { wifiMode: typed.wifiMode }
    : {};
  const change = {
    ...valuesOf(changed.filter((field) => !TUNING.includes(field))),
    ...tnc,
    ...wifi,
  };
  return change as Order["settings"];
}
