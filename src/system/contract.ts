/** What the gateway may ask of the root helper, and what it gets back. Both sides check it. */
import * as v from "valibot";

/** Names the helper's socket. Where it is unset, the host is not ours. */
export const SOCKET_VARIABLE = "RNGATE_SYSTEM_SOCKET";
/** The box's own address on its hotspot and on its access point, in a /24. */
export const HOTSPOT_ADDRESS = "10.42.0.1";
/** How long after power-on a box with no owner can be claimed, and offers an open hotspot. */
export const CLAIM_WINDOW_SECONDS = 30 * 60;
/** A change of WiFi is undone unless it is confirmed this soon. */
export const WIFI_TRIAL_SECONDS = 180;
/** Where the Dire Wolf on board takes KISS, on loopback. */
export const DIREWOLF_PORT = 8001;
export const MAX_BUNDLE_BYTES = 1024 * 1024 * 1024;
export const MAX_MESSAGE_BYTES = 64 * 1024;

function matching(pattern: RegExp, rule: string) {
  return v.pipe(v.string(rule), v.regex(pattern, rule));
}

export const HostName = matching(
  /^[a-z0-9](?:[a-z0-9-]{0,61}[a-z0-9])?$/,
  "The name must be 1 to 63 small letters, digits and dashes, with no dash at either end",
);
export const Country = matching(/^[A-Z]{2}$/, "The country must be two capitals, such as DE or US");

const SSID_RULE = "A WiFi name must be 1 to 32 bytes long, with no control characters";
export const Ssid = v.pipe(
  v.string(SSID_RULE),
  v.minLength(1, SSID_RULE),
  v.maxLength(32, SSID_RULE),
  v.check((ssid) => !/[\p{Cc}\p{Cs}]/u.test(ssid), SSID_RULE),
  v.check((ssid) => new TextEncoder().encode(ssid).length <= 32, SSID_RULE),
);
export const WifiPassword = matching(
  /^(?:[ -~]{8,63}|[0-9a-fA-F]{64})$/,
  "A WiFi password must be 8 to 63 characters with no accents, or 64 hex digits",
);

export const WifiChoice = v.variant(
  "mode",
  [
    v.object({
      mode: v.literal("client"),
      ssid: Ssid,
      /** Left out for an open network. */
      password: v.optional(WifiPassword),
      country: v.optional(Country),
    }),
    v.object({
      mode: v.literal("accessPoint"),
      ssid: Ssid,
      password: WifiPassword,
      country: v.optional(Country),
    }),
    /** Forgets the network. */
    v.object({ mode: v.literal("none") }),
  ],
  "The mode must be client, accessPoint or none",
);
export type WifiChoice = v.InferOutput<typeof WifiChoice>;

export const WifiNetwork = v.object({
  ssid: v.string(),
  signalPercent: v.number(),
  /** `unsupported` is WEP, or a network that wants a user name. */
  security: v.picklist(["open", "password", "unsupported"]),
});
export type WifiNetwork = v.InferOutput<typeof WifiNetwork>;

const WifiSummary = v.object({
  mode: v.picklist(["client", "accessPoint", "none"]),
  ssid: v.optional(v.string()),
  country: v.optional(v.string()),
});

export const NetworkDevice = v.object({
  name: v.string(),
  kind: v.picklist(["ethernet", "wifi"]),
  connected: v.boolean(),
  /** With their prefix: 192.168.1.7/24. */
  addresses: v.array(v.string()),
});
export type NetworkDevice = v.InferOutput<typeof NetworkDevice>;

export const Slot = v.object({
  name: v.string(),
  version: v.optional(v.string()),
  booted: v.boolean(),
  /** The one that the next start tries first. */
  next: v.boolean(),
  good: v.boolean(),
});
export type Slot = v.InferOutput<typeof Slot>;

export const UpdateState = v.object({
  /** `installed` waits for a reboot. */
  phase: v.picklist(["idle", "receiving", "checking", "installing", "installed", "failed"]),
  percent: v.optional(v.number()),
  version: v.optional(v.string()),
  /** Why it failed. */
  message: v.optional(v.string()),
});
export type UpdateState = v.InferOutput<typeof UpdateState>;

export const SystemState = v.object({
  name: v.string(),
  model: v.optional(v.string()),
  uptimeSeconds: v.number(),
  time: v.object({ nowMs: v.number(), synchronised: v.boolean() }),
  /** Absent where the board has no such sensor, as is `undervoltage`. */
  temperatureCelsius: v.optional(v.number()),
  undervoltage: v.optional(v.object({ now: v.boolean(), sinceBoot: v.boolean() })),
  devices: v.array(NetworkDevice),
  wifi: v.object({
    /** The confirmed choice, which a restart comes back to. */
    ...WifiSummary.entries,
    trial: v.optional(
      v.object({ ...WifiSummary.entries, connected: v.boolean(), secondsLeft: v.number() }),
    ),
    /** Why the last change was undone. */
    rolledBack: v.optional(v.string()),
  }),
  hotspot: v.object({
    up: v.boolean(),
    ssid: v.string(),
    /** What lets one in. With `unavailable`, a box that loses its network opens no hotspot. */
    access: v.picklist(["open", "hotspotPassword", "wifiPassword", "unavailable"]),
  }),
  slots: v.array(Slot),
  update: UpdateState,
  /** What became of an update from before the last start. It is kept until the next update. */
  lastUpdate: v.optional(
    v.object({
      version: v.optional(v.string()),
      outcome: v.picklist(["running", "rolledBack", "interrupted"]),
    }),
  ),
  /** What could not be read. The rest is good all the same. */
  problems: v.array(v.string()),
});
export type SystemState = v.InferOutput<typeof SystemState>;

export const SoundCard = matching(
  /^(?:plug)?hw:(?:CARD=)?\w{1,32}(?:,(?:DEV=)?\d{1,2})?$/,
  "The sound card must be an ALSA name such as plughw:1,0 or plughw:Device,0",
);
export const Ptt = matching(
  /^(?:vox|cm108|gpio:-?\d{1,2}|(?:rts|dtr):\/dev\/(?:tty[A-Z]{1,3}\d{1,2}|serial\/by-(?:id|path)\/\w[\w.:+-]{0,104}))$/,
  "PTT must be vox, cm108, gpio:PIN, or rts: or dtr: and a serial port such as /dev/ttyUSB0",
);
export const Callsign = matching(
  /^[A-Z0-9]{3,6}(?:-(?:\d|1[0-5]))?$/,
  "The call sign must be 3 to 6 letters and digits, and may end in -0 to -15",
);
export const MODEM_SPEEDS = [300, 1200, 2400, 4800, 9600] as const;

export const DireWolf = v.object({
  soundCard: SoundCard,
  ptt: Ptt,
  modem: v.picklist(MODEM_SPEEDS, `The modem must be one of ${MODEM_SPEEDS.join(", ")}`),
  callsign: Callsign,
});
export type DireWolf = v.InferOutput<typeof DireWolf>;

export const Services = v.object({ i2pd: v.boolean(), direwolf: v.optional(DireWolf) });
export type Services = v.InferOutput<typeof Services>;

const TIME_RULE = "The time must be between the years 2025 and 2100";
const TimeMs = v.pipe(
  v.number(TIME_RULE),
  v.minValue(Date.UTC(2025, 0), TIME_RULE),
  v.maxValue(Date.UTC(2100, 0), TIME_RULE),
);

const SIZE_RULE = "An update must be from 1 byte to 1 GiB in size";
const BundleSize = v.pipe(
  v.number(SIZE_RULE),
  v.integer(SIZE_RULE),
  v.minValue(1, SIZE_RULE),
  v.maxValue(MAX_BUNDLE_BYTES, SIZE_RULE),
);

const Nothing = v.object({});

/** Every right that the gateway has. */
export const CALLS = {
  state: { input: Nothing, output: SystemState },
  /** The strongest first. While the radio is a hotspot, it is the list from just before. */
  scanWifi: { input: Nothing, output: v.object({ networks: v.array(WifiNetwork) }) },
  /** Answers at once and switches a moment later, as the switch may cut the caller off. */
  tryWifi: { input: WifiChoice, output: Nothing },
  confirmWifi: { input: Nothing, output: Nothing },
  rollBackWifi: { input: Nothing, output: Nothing },
  setHotspotPassword: { input: v.object({ password: WifiPassword }), output: Nothing },
  setName: { input: v.object({ name: HostName }), output: Nothing },
  setTime: { input: v.object({ nowMs: TimeMs }), output: Nothing },
  /** Answers once the bundle's signature is accepted. `state` then tells how far it is. */
  installUpdate: { input: v.object({ sizeBytes: BundleSize }), output: UpdateState },
  reboot: { input: Nothing, output: Nothing },
  /** Reboots, and erases config, identity, password, keys and WiFi on the way up. */
  factoryReset: { input: Nothing, output: Nothing },
  setServices: { input: Services, output: Nothing },
} as const;

export type Call = keyof typeof CALLS;
export type Input<Name extends Call> = v.InferOutput<(typeof CALLS)[Name]["input"]>;
export type Output<Name extends Call> = v.InferOutput<(typeof CALLS)[Name]["output"]>;

/** The `code` of the `RngateError` that a call can end with. */
export type SystemErrorCode =
  | "invalid_argument"
  | "busy"
  | "no_wifi_device"
  | "no_trial"
  | "not_connected"
  | "time_synchronised"
  | "no_space"
  | "upload_incomplete"
  | "update_refused"
  | "storage_fault"
  | "system_failed"
  | "system_unreachable";

/** A connection carries one line of JSON each way. A bundle's bytes follow the request's line. */
export const Answer = v.union([
  v.object({ error: v.object({ code: v.string(), message: v.string() }) }),
  v.object({ result: v.unknown() }),
]);
