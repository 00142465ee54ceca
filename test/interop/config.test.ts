import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import fc from "fast-check";
import { expect, test } from "vitest";
import { toRnsd, toYaml } from "../../src/config/convert.js";
import { parseConfig } from "../../src/config/parse.js";
import { ConfigError } from "../../src/config/problems.js";
import { readRnsd } from "../../src/config/rnsd/read.js";
import { decodeSource } from "../../src/config/source.js";
import { descendantsOf, faultsWithin } from "../../src/config/tree.js";
import { interfaceTypes } from "../../src/interfaces/registry.js";
import { awkwardText, parse, types } from "../config/support.js";
import { Child, runToEnd } from "../support/child.js";
import { Namespace } from "../support/namespace.js";
import { pythonTool } from "../support/python.js";
import { testScope } from "../support/test-scope.js";

const READ_WITH_CONFIGOBJ = `
import io, json, sys
from RNS.vendor.configobj import ConfigObj
def read(text):
    try: return ConfigObj(io.BytesIO(text.encode()).readlines()).dict()
    except Exception: return None
print(json.dumps([read(text) for text in json.load(sys.stdin)]))`;

async function readByReference(texts) {
  const child = new Child(testScope(), [pythonTool("python"), "-c", READ_WITH_CONFIGOBJ]);
  child.process.stdin.end(JSON.stringify(texts));
  expect(await child.exited, child.stderr).toBe(0);
  return JSON.parse(child.stdout);
}

function valuesOf(node) {
  if (node.kind === "entry") return node.value;
  return Object.fromEntries(node.children.map((child) => [child.name, valuesOf(child)]));
}

/** ConfigObj refuses repeats while reading; we leave them to validation. */
function hasRepeats({ children = [] }) {
  const names = new Set(children.map(({ name }) => name));
  return names.size < children.length || children.some(hasRepeats);
}

function readByUs(text) {
  try {
    const { root } = readRnsd(decodeSource("config", Buffer.from(text)));
    const isFaulty =
      faultsWithin(root).length > 0 || descendantsOf(root).some(({ fault }) => fault);
    return isFaulty || hasRepeats(root) ? null : valuesOf(root);
  } catch (error) {
    if (error instanceof ConfigError) return null;
    throw error;
  }
}

const real = (file, text) => parseConfig(file, Buffer.from(text), interfaceTypes);

test.each([
  ["values", (text) => `a = top\n[s]\n[[DEFAULT]]\nb = %(a)s!\n[[t]]\na = near\nk = ${text}\n`],
  ["quoted values", (text) => `a = 1\nb = 2\nk = "${text}"\n`],
  ["long values", (text) => `a = 1\nb = 2\nk = """${text}\n  ${text}"""\nz = 1\n`],
  ["keys", (text) => `a = 1\nb = 2\n[s]\n${text} = 1\n`],
  ["headers", (text) => `[s]\n[[${text}]]\nk = 1\n[[[sub]]]\nk = 2\n[t]\n`],
])("%s read as in the reference's ConfigObj", async (_, around) => {
  const texts = fc.sample(awkwardText(), 10_000).map(around);
  const theirs = await readByReference(texts);
  const cases = texts.map((text, index) => ({ text, ours: readByUs(text), theirs: theirs[index] }));
  const differing = cases.filter(({ ours, theirs }) => !isDeepStrictEqual(ours, theirs));

  expect(differing.filter(({ ours }) => ours !== null).slice(0, 5)).toEqual([]);
  // ConfigObj makes something of two kinds of line that we refuse: those whose key is blank or
  // begins with a bracket, and a few with an unpaired quote.
  const withKey = differing.filter(({ text }) => !/\n[\s\p{Cc}]*(=|\[[^\n]*=)/u.test(text));
  expect(withKey.filter(({ text }) => !/['"]/.test(text)).slice(0, 5)).toEqual([]);
  expect(withKey.length).toBeLessThan(texts.length / 50);
  expect(cases.filter(({ ours }) => ours !== null).length).toBeGreaterThan(texts.length / 2);
});

test("ConfigObj reads exported names, passphrases and lists as they were", async () => {
  const item = awkwardText(4).filter((text) => text === text.trim());
  const passphrases = awkwardText(7, ["\n"]).filter((text) => text !== "None");
  const shape = fc.tuple(awkwardText(), passphrases, fc.array(item, { maxLength: 3 }));
  const cases = fc.sample(shape, 2000).flatMap(([name, passphrase, devices]) => {
    const keys = { type: "TestInterface", port: "1", passphrase, devices };
    const yaml = JSON.stringify({ interfaces: { [name]: keys } });
    try {
      return [{ name, keys, text: toRnsd(parse("yaml", yaml), types) }];
    } catch (error) {
      expect(error.message).toContain("cannot be written in rnsd's format");
      return [];
    }
  });
  expect(cases.length).toBeGreaterThan(1500);
  const theirs = await readByReference(cases.map(({ text }) => text));
  for (const [index, { name, keys, text }] of cases.entries()) {
    expect(theirs[index]?.interfaces, text).toEqual({ [name]: { ...keys, enabled: "yes" } });
  }
});

const PRINT_CONFIGS = `
import json, RNS, sys
from RNS.Utilities.rnsd import __example_rns_config__ as example
print(json.dumps(["\\n".join(sys.modules["RNS.Reticulum"].__default_rns_config__), example]))`;

test.each(["newest", "oldest"])(
  "the %s rnsd's own configs are accepted and convert",
  async (release) => {
    const { stdout } = await runToEnd(testScope(), [
      pythonTool("python", release),
      "-c",
      PRINT_CONFIGS,
    ]);
    const texts = JSON.parse(stdout);
    expect(texts.map(readByUs)).toEqual(await readByReference(texts));
    for (const text of texts) {
      const parsed = real("config", text);
      const { problems, interfaces } = parsed.config;
      expect(problems.filter(({ code }) => code !== "not_supported")).toEqual([]);
      expect(interfaces[0]).toMatchObject({ typeName: "AutoInterface", status: "runnable" });
      const back = real("config", toRnsd(real("config.yaml", toYaml(parsed))));
      expect(back.config.interfaces).toEqual(interfaces);
    }
  },
);

const DESCRIBE_INSTANCE = `
import json, RNS, sys
RNS.Reticulum(sys.argv[1], loglevel=0)
facts = lambda i: [i.ifac_netname, i.ifac_netkey, i.ifac_size, i.bitrate, i.mode, i.announce_cap]
print(json.dumps({i.name: facts(i) for i in RNS.Transport.interfaces}))`;

test("the reference runs on an exported config, with the same values", async () => {
  const scope = testScope();
  const namespace = await Namespace.create(scope);
  const yaml = `
reticulum: {enable_transport: true, share_instance: no, default_ar_target: 2 h}
interfaces:
  "Hill #1":
    type: TCPServerInterface
    listen_ip: 127.0.0.1
    listen_port: 4242
    network_name: 007
    passphrase: 'a, "b" #c %(d)s'
    ifac_size: 12 bytes
    bitrate: 1.5 Mbit/s
    mode: point_to_point
    announce_cap: 5 %
  Lan:
    type: UDPInterface
    device: lo
    port: 4243
    interface_mode: gateway
    ifac_size: None
    bitrate: 9600
  Off: {type: TCPServerInterface, enabled: no, listen_ip: 127.0.0.1, listen_port: 4244}
`;
  const dir = scope.folder();
  writeFileSync(join(dir, "config"), toRnsd(real("config.yaml", yaml)));
  const rnsd = new Child(scope, [pythonTool("rnsd"), "--config", dir], { namespace });
  await rnsd.waitFor(/Started rnsd/);
  expect(rnsd.output).not.toMatch(/\[(Error|Critical)\]/);
  await rnsd.stop();

  const command = [pythonTool("python"), "-c", DESCRIBE_INSTANCE, dir];
  const { stdout } = await runToEnd(scope, command, { namespace });
  const [pointToPoint, gateway] = [2, 6];
  expect(JSON.parse(stdout)).toEqual({
    "Hill #1": ["007", 'a, "b" #c %(d)s', 12, 1_500_000, pointToPoint, 0.05],
    Lan: [null, null, 16, 9600, gateway, 0.02],
  });
});
