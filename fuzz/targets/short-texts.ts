// Single values from a config or a request, and what nmcli prints.
import assert from "node:assert/strict";
import { parseHost } from "../../src/admin/security/origins.js";
import { quoteValue } from "../../src/config/rnsd/quote.js";
import { splitCommand } from "../../src/interfaces/pipe/split-command.js";
import { parseAddress } from "../../src/interfaces/radio/address.js";
import { parseQuantity } from "../../src/schema/units.js";
import { parseDevices, parseNetworks } from "../../src/system/network/nmcli.js";
import { parse } from "../config-checks.js";
import { oneOf, type Parser, type Target, texts } from "../target.js";

function ofText(examples: string[], check: (text: string) => boolean): Parser {
  return { seeds: () => texts(...examples), run: (input) => check(input.toString()) };
}

const command = ofText([String.raw`nc -l 'a b' "c \" d" e\ f`], (text) => {
  const { words } = splitCommand(text);
  if (!words) return false;
  const quoted = words.map((word) => `'${word.replaceAll("'", String.raw`'\''`)}'`);
  assert.deepEqual(splitCommand(quoted.join(" ")).words, words);
  return true;
});

const device = ofText(
  ["/dev/ttyUSB0", "tcp://radio.local:7633", "tcp://[fe80::1%eth0]"],
  (text) => {
    const address = parseAddress(text, 1);
    if (address.kind !== "tcp") return address.kind === "serial";
    assert.ok(Number.isInteger(address.port) && address.port >= 1 && address.port <= 65_535);
    assert.match(address.host, /^[\w.:%-]+$/);
    return true;
  },
);

const quantity = ofText(["869.525 MHz", "1_000", "-1.5e3kHz"], (text) => {
  const hertz = parseQuantity(text, "Hz");
  assert.ok(!Number.isNaN(hertz));
  return hertz !== undefined;
});

const host = ofText(["Gateway.example.:4280", "[::1]"], (text) => {
  const name = parseHost(text)?.name;
  if (name !== undefined) assert.match(name, /^[a-z0-9_.:-]*$/);
  return name !== undefined;
});

const rnsdValue = ofText(["plain", `a "b", 'c' # d`, "two\nlines"], (text) => {
  const quoted = quoteValue(text);
  if (quoted === undefined || /%\(|\ufeff/.test(text)) return false;
  const [entry] = parse(Buffer.from(`key = ${quoted}\n`), "rnsd").tree.root.children;
  assert.equal(entry?.kind === "entry" && entry.value, text);
  return true;
});

const networks = ofText(["56616C6C6579:70:WPA2\n4869:100:\n"], (text) => {
  const heard = parseNetworks(text);
  for (const { ssid, signalPercent } of heard) {
    assert.ok(Buffer.byteLength(ssid) <= 32 && signalPercent <= 100);
    assert.doesNotMatch(ssid, /[\0\r\n]/);
  }
  return heard.length > 0;
});

const WLAN = "GENERAL.DEVICE:wlan0\nGENERAL.TYPE:wifi\nGENERAL.STATE:100\nIP4.ADDRESS[1]:::1/128\n";

const devices = ofText([WLAN], (text) => {
  const found = parseDevices(text);
  assert.ok(found.length <= 16 && found.every(({ name }) => /^[^\n]+$/.test(name)));
  return found.length > 0;
});

export const target: Target = {
  maxBytes: 4000,
  ...oneOf({ command, device, quantity, host, rnsdValue, networks, devices }),
};
