import { utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { toRnsd } from "../../src/config/convert.js";
import { DEFAULT_CONFIG } from "../../src/config/default-config.js";
import { loadConfig } from "../../src/config/load.js";
import { parseConfig } from "../../src/config/parse.js";
import { interfaceTypes } from "../../src/interfaces/registry.js";
import { testScope } from "../support/test-scope.js";
import { FILES, messages, pair, read, statuses } from "./support.js";

// Slips that people make with the real interface types and the first config.

const parseReal = (text) => parseConfig(FILES.yaml, Buffer.from(text), interfaceTypes);
const withKeys = (keys) => parseReal(JSON.stringify({ interfaces: { A: keys } })).config;
const commentsOf = (text) => text.split("\n").flatMap((line) => /^\s*(#.*)/.exec(line)?.[1] ?? []);

test("an export keeps every comment on a line of its own, however many there are", () => {
  const text = DEFAULT_CONFIG + "  # Old uplink:\n  #   target_host: gateway.example\n".repeat(200);
  expect(commentsOf(toRnsd(parseReal(text)))).toEqual(expect.arrayContaining(commentsOf(text)));
});

test("removing only the # of an example faults that example alone", () => {
  const text = DEFAULT_CONFIG.replace(/^ {2}# TCP server:\n( {2}# .*\n)+/m, (block) =>
    block.replaceAll("#", ""),
  );
  const { config } = parseReal(text);
  expect(statuses(config)).toEqual(["runnable", "invalid"]);
  expect(messages(config)).toContain('"TCP server": the name must be indented by 2 spaces');
});

test.each([
  ["baud_rate", "115200", "speed"],
  ["mycall", "N0CALL", "id_callsign"],
  ["ifac_netname", "", "network_name"],
  ["ifac_netkey", "", "passphrase"],
])("%s is pointed to the key that it means", (key, value, meant) => {
  const config = withKeys({ type: "KISSInterface", port: "/dev/ttyUSB0", [key]: value });
  expect(statuses(config)).toEqual(["runnable"]);
  expect(messages(config)).toContain(`Did you mean ${meant}?`);
});

test.each([
  [{ type: "KISSInterface", port: "COM3" }, "tcp://HOST:PORT"],
  [{ type: "KISSInterface", port: "127.0.0.1:8001" }, "tcp://HOST:PORT"],
  [{ type: "TCPClientInterface", target_host: "a.example:4242", target_port: 1 }, "target_port"],
  [{ type: "BackboneInterface", remote: "tcp://a.example", port: 1 }, "target_port"],
  [{ type: "RNodeInterface", frequency: "869.525" }, "Add kHz or MHz"],
])("what can never work is refused with the right form (%#)", (keys, advice) => {
  const config = withKeys(keys);
  expect([statuses(config), messages(config)]).toEqual([
    ["invalid"],
    expect.stringContaining(advice),
  ]);
});

test.each(["enable = no", "Enabled = off", "disabled = yes"])("%s does not run in YAML", (line) => {
  const config = read("yaml", pair("yaml", line).replace("    enabled: yes\n", ""));
  expect(statuses(config)).toEqual(["invalid", "runnable"]);
  expect(messages(config)).toContain("write enabled: no");
});

test("interface_enabled = None, and a repeat that spells yes otherwise, are harmless", () => {
  const text = pair("rnsd", "interface_enabled = None");
  const repeat = text.slice(text.indexOf("  [[B]]")).replace("yes", "True");
  const config = read("rnsd", text + repeat);
  expect([statuses(config), messages(config)]).toEqual([["runnable", "runnable"], ""]);
});

test("an rnsd config that is newer than config.yaml is pointed out", () => {
  const folder = testScope().folder();
  writeFileSync(join(folder, "config.yaml"), DEFAULT_CONFIG);
  writeFileSync(join(folder, "config"), "[reticulum]\n");
  utimesSync(join(folder, "config.yaml"), 1000, 1000);
  expect(messages(loadConfig(folder))).toContain("rngate config import --force");
  utimesSync(join(folder, "config"), 999, 999);
  expect(messages(loadConfig(folder))).toBe("");
});
