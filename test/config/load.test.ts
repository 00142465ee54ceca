import { readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { DEFAULT_CONFIG } from "../../src/config/default-config.js";
import { loadConfig, writeDefaultConfigIfAbsent } from "../../src/config/load.js";
import { testScope } from "../support/test-scope.js";
import { refusalOf, statuses } from "./support.js";

function folderWith(files) {
  const dir = testScope().folder();
  for (const [name, text] of Object.entries(files)) writeFileSync(join(dir, name), text);
  return dir;
}

test("the first start writes a private config with transport on and an AutoInterface", () => {
  const dir = join(testScope().folder(), "new");
  expect([writeDefaultConfigIfAbsent(dir), writeDefaultConfigIfAbsent(dir)]).toEqual([true, false]);
  expect(statSync(join(dir, "config.yaml")).mode & 0o777).toBe(0o600);
  expect(loadConfig(dir)).toMatchObject({
    problems: [],
    settings: { reticulum: { enable_transport: true }, stamps: { enforce_stamps: true } },
    interfaces: [{ typeName: "AutoInterface", status: "runnable" }],
  });
});

test("the default config's examples are valid, and lack only a frequency", () => {
  const uncommented = DEFAULT_CONFIG.replace(/^( +)# /gm, "$1");
  const draft = loadConfig(folderWith({ "config.yaml": uncommented }));
  expect(draft.problems).toMatchObject([{ severity: "warning", key: "frequency" }]);
  const filled = uncommented.replace("frequency:", "$& 869.525 MHz").replace("enabled: no", "");
  const config = loadConfig(folderWith({ "config.yaml": filled }));
  expect(config.problems).toEqual([]);
  expect(statuses(config)).toEqual(Array(5).fill("runnable"));
});

test("an rnsd folder is read and left as it is, until it has a config.yaml", () => {
  const config = `[interfaces]
[[Lan]]
type = UDPInterface
enabled = yes
device = eth0
port = 4242
[[TNC]]
type = TCPClientInterface
interface_enabled = True
kiss_framing = True
target_host = 127.0.0.1
target_port = 8001
`;
  const dir = folderWith({ config });
  expect(writeDefaultConfigIfAbsent(dir)).toBe(false);
  expect(loadConfig(dir)).toMatchObject({
    format: "rnsd",
    problems: [],
    interfaces: [{ options: { device: "eth0" } }, { options: { kiss_framing: true } }],
  });
  expect(readdirSync(dir)).toEqual(["config"]);
  expect(readFileSync(join(dir, "config"), "utf8")).toBe(config);
  writeFileSync(join(dir, "config.yaml"), "");
  expect(loadConfig(dir)).toMatchObject({ format: "yaml", interfaces: [] });
});

test("a config under a mistaken name is not replaced by the default", () => {
  const dir = folderWith({ "config.yml": "version: 1" });
  expect(writeDefaultConfigIfAbsent(dir)).toBe(false);
  expect(refusalOf(() => loadConfig(dir)).message).toContain("Rename it to config.yaml");
});

test("a broken link is not replaced by the default", () => {
  const dir = folderWith({});
  symlinkSync(join(dir, "unmounted"), join(dir, "config.yaml"));
  expect(writeDefaultConfigIfAbsent(dir)).toBe(false);
  expect(refusalOf(() => loadConfig(dir)).message).toContain("no such file");
});
