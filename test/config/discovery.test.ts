import { expect, test } from "vitest";
import { parseConfig } from "../../src/config/parse.js";
import { interfaceTypes } from "../../src/interfaces/registry.js";
import { messages } from "./support.js";

function hub(...lines) {
  const keys = ["type = TCPServerInterface", "enabled = yes", "listen_ip = ::", "port = 4242"];
  const text = ["[interfaces]", "[[hub]]", ...keys, ...lines, ""].join("\n");
  return parseConfig("/etc/rngate/config", Buffer.from(text), interfaceTypes).config;
}

test.each([
  ["mode = full", "gateway", ["mode_changed"]],
  ["mode = boundary", "gateway", ["mode_changed"]],
  ["mode = ap", "access_point", []],
  ["mode = internal", "internal", []],
  ["ignore_config_warnings = yes", "full", []],
])("a discoverable interface with %s runs as %s", (line, mode, codes) => {
  const config = hub("discoverable = yes", "reachable_on = example.org", line);
  expect(config.interfaces[0].options.mode).toBe(mode);
  expect(config.problems.map(({ code }) => code)).toEqual(codes);
});

test.each(["reachable_on = ~/my-address.sh", "reachable_on = example.org:4242", ""])(
  "with '%s' the interface runs, and a warning says that it is not published",
  (line) => {
    const config = hub("discoverable = yes", "mode = gateway", line);
    expect(config.interfaces[0].status).toBe("runnable");
    expect(messages(config)).toMatch(/reachable_on must be a host name.*runs no script/);
  },
);

test.each([
  ["No", 0],
  ["3", 3],
])("autoconnect_discovered_interfaces = %s is %i connections", (written, count) => {
  const { settings } = hub("[reticulum]", `autoconnect_discovered_interfaces = ${written}`);
  expect(settings.reticulum.autoconnect_discovered_interfaces).toBe(count);
});
