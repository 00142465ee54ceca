import { closest, distance } from "fastest-levenshtein";
import * as v from "valibot";
import { passwordFault } from "../../admin/security/password-rules.js";
import { Country, HostName, Ssid, WifiPassword } from "../contract.js";

/** As a value, it stands for an open network, or for no SSH. */
export const NONE = "none";

const SSH_TYPES = /^(ssh-(ed25519|rsa)|ecdsa-sha2-nistp(256|384|521)|sk-[a-z0-9-]+@openssh\.com)$/;
const SSH_RULE = "This is not a whole public key. Paste the one line of your .pub file";

/** A key is a row of fields, each after its length, so one that was cut short can be told. */
function isPublicKey(line: string): boolean {
  const [type = "", encoded = ""] = line.split(" ");
  const blob = Buffer.from(encoded, "base64");
  if (!SSH_TYPES.test(type) || blob.toString("base64") !== encoded) return false;
  let [end, fields] = [0, 0];
  for (; end + 4 <= blob.length; fields++) end += 4 + blob.readUInt32BE(end);
  const isWhole = end === blob.length && fields >= (type === "ssh-ed25519" ? 2 : 3);
  return isWhole && blob.toString("latin1", 4, 4 + blob.readUInt32BE(0)) === type;
}

function tidied(tidy: (text: string) => string, schema: v.GenericSchema<string>) {
  return v.pipe(v.string(), v.transform(tidy), schema);
}

function orNone(schema: v.GenericSchema<string>): v.GenericSchema<string> {
  const none = tidied(() => NONE, v.string());
  return v.lazy((text) => (String(text).toLowerCase() === NONE ? none : schema));
}

/** A WiFi password is ASCII, so these can only be what an editor made of plain signs. */
function straightened(text: string): string {
  return text.replace(/[‘’‚]/g, "'").replace(/[“”„]/g, '"').replaceAll("\xa0", " ");
}

const wifiPassword = tidied(straightened, WifiPassword);
const adminPassword = v.pipe(
  v.string(),
  v.check(
    (password) => passwordFault(password) === undefined,
    ({ input }) => passwordFault(input)?.replace(/\.$/, "") ?? "",
  ),
);
/** The comment after a key is dropped, so that nothing but a key reaches the SSH server. */
const sshKey = tidied(
  (text) => text.split(/\s+/, 2).join(" "),
  v.pipe(v.string(), v.check(isPublicKey, SSH_RULE)),
);

function isCountry(code: string): boolean {
  const names = new Intl.DisplayNames("en", { type: "region", fallback: "none" });
  return !v.is(Country, code) || names.of(code) !== undefined;
}

const country = v.pipe(
  Country,
  v.check(isCountry, "No country has this code. Examples: DE, GB, US"),
);

export const KEYS = {
  name: tidied((text) => text.toLowerCase().replace(/\.local$/, ""), HostName),
  country: tidied((text) => text.toUpperCase().replace(/^UK$/, "GB"), country),
  wifi_name: Ssid,
  wifi_password: orNone(wifiPassword),
  hotspot_password: wifiPassword,
  admin_password: adminPassword,
  ssh_key: orNone(sshKey),
} as const;
export type Key = keyof typeof KEYS;

export const CONFIG_KEY = "gateway_config";
const KNOWN = [...Object.keys(KEYS), CONFIG_KEY];
const OTHER_NAMES = new Map([
  ["hostname", "name"],
  ["ssid", "wifi_name"],
  ["wifi_ssid", "wifi_name"],
  ["wifi_country", "country"],
]);

export function isKey(key: string): key is Key {
  return Object.hasOwn(KEYS, key);
}

export function isSecret(key: string): boolean {
  return key.endsWith("_password");
}

/** "WiFi password" and "wi-fi-password" are wifi_password. */
export function keyOf(written: string): string {
  const words = written
    .trim()
    .toLowerCase()
    .split(/[\s_-]+/);
  const key = words.join("_").replace("wi_fi", "wifi");
  return OTHER_NAMES.get(key) ?? key;
}

export function likelyKey(key: string): string | undefined {
  const nearest = closest(key, KNOWN);
  return distance(key, nearest) <= 2 ? nearest : undefined;
}
