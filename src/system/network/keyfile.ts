import { createHash } from "node:crypto";
import { HOTSPOT_ADDRESS } from "../contract.js";

export interface Profile {
  readonly id: string;
  readonly mode: "client" | "accessPoint";
  readonly ssid: string;
  readonly password?: string | undefined;
  readonly autoconnect: boolean;
}

/** Another network gets another UUID, so that it inherits nothing from the one before. */
function uuidOf({ id, mode, ssid }: Profile): string {
  const hex = createHash("sha256").update(`${id}\n${mode}\n${ssid}`).digest("hex");
  return hex.replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, "$1-$2-4$3-8$4-$5");
}

/** GLib's escapes. A password is printable ASCII, so these two are all that it can need. */
function escaped(text: string): string {
  return text.replaceAll("\\", "\\\\").replaceAll(" ", "\\s");
}

function security({ mode, password }: Profile): string[] {
  if (password === undefined) return [];
  const lines = ["[wifi-security]", "key-mgmt=wpa-psk", `psk=${escaped(password)}`];
  // Plain WPA2: a Pi's radio cannot protect management frames as an access point.
  const served = ["proto=rsn;", "pairwise=ccmp;", "group=ccmp;", "pmf=1"];
  return mode === "accessPoint" ? [...lines, ...served] : lines;
}

function addressing({ mode }: Profile): string[] {
  if (mode === "client") return ["[ipv4]", "method=auto", "[ipv6]", "method=auto"];
  // AutoInterface needs a link-local IPv6 address.
  const ipv6 = ["[ipv6]", "method=link-local"];
  return ["[ipv4]", "method=shared", `address1=${HOTSPOT_ADDRESS}/24`, ...ipv6];
}

/** A connection in NetworkManager's keyfile format. */
export function keyfileOf(profile: Profile): string {
  const lines = [
    "[connection]",
    `id=${profile.id}`,
    `uuid=${uuidOf(profile)}`,
    "type=wifi",
    `autoconnect=${profile.autoconnect}`,
    // 0 is for ever.
    "autoconnect-retries=0",
    "[wifi]",
    // As a list of bytes, a name needs no escapes, and "1;2;" is not taken for such a list.
    `ssid=${Buffer.from(profile.ssid).join(";")};`,
    // Power saving (2 is off) makes a radio miss the multicasts of AutoInterface and mDNS.
    "powersave=2",
    ...(profile.mode === "client"
      ? ["mode=infrastructure", "hidden=true"]
      : ["mode=ap", "band=bg"]),
    ...security(profile),
    ...addressing(profile),
  ];
  return `${lines.join("\n")}\n`;
}
