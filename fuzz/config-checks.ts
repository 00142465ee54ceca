import assert from "node:assert/strict";
import type { Config } from "../src/config/config.js";
import { toRnsd, toYaml } from "../src/config/convert.js";
import { DEFAULT_CONFIG } from "../src/config/default-config.js";
import { type ParsedConfig, parseConfig } from "../src/config/parse.js";
import { sections } from "../src/config/settings.js";
import { commonOptions } from "../src/interfaces/common-options.js";
import { interfaceTypes } from "../src/interfaces/registry.js";
import { unlessRefused } from "./target.js";

type Format = Config["format"];

const OPTIONS = [
  commonOptions,
  ...Object.values(sections),
  ...interfaceTypes.map((t) => t.options),
];

export const CONFIG_WORDS = [
  ...new Set(OPTIONS.flatMap((options) => Object.keys(options))),
  ...Object.keys(sections),
  ...["__proto__", "constructor", "toString", "None", "yes", "1e309", "-0", " MHz", "\u2028"],
  ...["%(type)s", '"""', "'''", "[[", "]]", "[[[", "]]]", " = ", "\r\n", "\ufeff"],
  ...["&a ", "*a", "<<: ", "? ", "- ", ": |\n", "!!binary ", "---\n", "<secret>", "<secret-1>"],
];

const INTERFACES = [
  "{type: TCPClientInterface, target_host: example.org, target_port: 4242, passphrase: 'a b#c'}",
  "{type: TCPServerInterface, listen_ip: 127.0.0.1, listen_port: 4242, mode: gateway}",
  "{type: UDPInterface, listen_ip: 127.0.0.1, port: 4242, forward_ip: 127.0.0.1}",
  "{type: AutoInterface, devices: [eth0, wlan0], group_id: home}",
  "{type: I2PInterface, connectable: yes}",
  "{type: PipeInterface, command: 'cat -u \"a b\"'}",
  "{type: SerialInterface, port: /dev/ttyS0, speed: 115200}",
  "{type: AX25KISSInterface, port: /dev/ttyS1, callsign: NOCALL, ssid: 1}",
  "{type: RNodeInterface, port: /dev/ttyUSB0, frequency: 869.525 MHz, bandwidth: 125 kHz, txpower: 14, spreadingfactor: 8, codingrate: 5}",
];

export function parse(bytes: Buffer, format: Format): ParsedConfig {
  return parseConfig("fuzzed", bytes, interfaceTypes, format);
}

/** Short configs, so that a mutation is likely to hit something that is read. */
export function exampleConfigs(format: Format): string[] {
  const settings = DEFAULT_CONFIG.replace(/^\s*#.*\n/gm, "");
  const singles = INTERFACES.map((keys) => {
    return `interfaces:\n  # Above\n  One: ${keys.replace("{", "{enabled: yes, ")}\n`;
  });
  const inRnsd = [settings, ...singles].map((text) => toRnsd(parse(Buffer.from(text), "yaml")));
  if (format === "rnsd") return inRnsd;
  return [...singles, ...inRnsd.map((text) => toYaml(parse(Buffer.from(text), "rnsd")))];
}

/** Reads a config and converts it. A conversion checks for itself that it reads back the same. */
export function checkConfig(input: Buffer, format: Format): boolean {
  const parsed = unlessRefused(() => parse(input, format));
  if (!parsed) return false;
  const { config } = parsed;
  const names = config.interfaces.map(({ name }) => name);
  for (const { line } of config.problems) {
    assert.ok(line === undefined || (line >= 1 && line <= input.length), `no line ${line}`);
  }
  const converted = unlessRefused(() => (format === "rnsd" ? toYaml(parsed) : toRnsd(parsed)));
  if (converted === undefined) return true;
  const again = parse(Buffer.from(converted), format === "rnsd" ? "yaml" : "rnsd").config;
  assert.deepEqual(new Set(again.interfaces.map(({ name }) => name)), new Set(names));
  assert.deepEqual(again.settings, config.settings);
  return true;
}
