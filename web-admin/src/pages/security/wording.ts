import { formatDate } from "../../ui/format.js";

type Signs = readonly (readonly [RegExp, string])[];

// The order matters: most browsers also claim to be the later ones.
const BROWSERS: Signs = [
  [/Edg\w*\//, "Edge"],
  [/Firefox\/|FxiOS\//, "Firefox"],
  [/Chrome\/|CriOS\//, "Chrome"],
  [/Safari\//, "Safari"],
];
const SYSTEMS: Signs = [
  [/Android/, "Android"],
  [/iPhone/, "iPhone"],
  [/iPad/, "iPad"],
  [/Windows/, "Windows"],
  [/Mac OS/, "a Mac"],
  [/Linux/, "Linux"],
];

const ACTIONS: Signs = [
  [/^POST \/session$/, "Log in"],
  [/^DELETE \/session$/, "Log out"],
  [/^POST \/setup$/, "Set the first password"],
  [/^PUT \/password$/, "Change the password"],
  [/^DELETE \/sessions\//, "Log a browser out"],
  [/^POST \/tokens$/, "Make a token"],
  [/^DELETE \/tokens\//, "Revoke a token"],
  [/^POST \/config\/apply$/, "Change the config"],
  [/^POST \/config\/confirm$/, "Keep a change"],
  [/^POST \/config\/rollback$/, "Undo a change"],
  [/^POST \/backup$/, "Download a backup"],
  [/^POST \/backup\/restore$/, "Restore a backup"],
  [/^POST \/blackholes$/, "Blackhole an identity"],
  [/^DELETE \/blackholes\//, "Lift a blackhole"],
  [/^POST \/discovered\/.*\/add$/, "Add a discovered interface"],
  [/^DELETE \/paths\//, "Drop a path"],
  [/^POST \/probe$/, "Send a probe"],
  [/^POST \/radios\/jobs$/, "Start a job on a radio"],
  [/^DELETE \/radios\/jobs\//, "Stop a job on a radio"],
  [/^POST \/radios\/firmware$/, "Upload firmware"],
  [/^DELETE \/radios\/firmware\//, "Remove firmware"],
  [/^PUT \/system\/wifi$/, "Change the WiFi"],
  [/^POST \/system\/wifi\/confirm$/, "Keep a change of WiFi"],
  [/^POST \/system\/wifi\/rollback$/, "Undo a change of WiFi"],
  [/^POST \/system\/wifi\/scan$/, "Search for WiFi"],
  [/^PUT \/system\/hotspot$/, "Set the hotspot's password"],
  [/^PUT \/system\/name$/, "Rename the gateway"],
  [/^PUT \/system\/time$/, "Set the clock"],
  [/^POST \/system\/update$/, "Install an update"],
  [/^POST \/system\/reboot$/, "Restart the gateway"],
  [/^POST \/system\/factory-reset$/, "Erase everything"],
];

/** A clock that shows an earlier year was never set. */
const EARLIEST_TRUE_YEAR = 2026;

function firstMatch(signs: Signs, text: string): string | undefined {
  return signs.find(([sign]) => sign.test(text))?.[1];
}

export function browserName(userAgent: string): string {
  const browser = firstMatch(BROWSERS, userAgent) ?? "A program";
  const system = firstMatch(SYSTEMS, userAgent);
  return system ? `${browser} on ${system}` : browser;
}

export function actionName(action: string): string | undefined {
  return firstMatch(ACTIONS, action);
}

export function formatMoment(iso: string): string {
  const date = new Date(iso);
  if (!(date.getFullYear() >= EARLIEST_TRUE_YEAR)) return "Clock not set";
  return formatDate(date);
}
