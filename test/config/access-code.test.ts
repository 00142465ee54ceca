import { describe, expect, test } from "vitest";
import { resemblesAccessKey } from "../../src/config/validate/access-keys.js";
import { mainKeys } from "../../src/config/validate/fields.js";
import { keysNotYet } from "../../src/config/validate/not-yet.js";
import { commonOptions } from "../../src/interfaces/common-options.js";
import { interfaceTypes } from "../../src/interfaces/registry.js";
import { messages, pair, read, refusalOf, statuses } from "./support.js";

const SECRET = "hunter2";

function expectClosed(config, expected = ["invalid", "runnable"]) {
  expect(statuses(config)).toEqual(expected);
  expect(config.problems.some(({ severity }) => severity === "error")).toBe(true);
  const idle = config.interfaces.filter(({ status }) => status !== "runnable");
  expect(JSON.stringify([config.problems, idle])).not.toContain(SECRET);
}

describe.each(["yaml", "rnsd"])("%s", (format) => {
  const withLines = (...lines) => read(format, pair(format, ...lines));

  test.each([
    ["passphrase = hunter2", "ifac_size = big"],
    ["passphrase = hunter2", "ifac_size = 1024"],
    [format === "yaml" ? "passphrase = [hunter2, b]" : "passphrase = hunter2, b"],
    ["passphrase = hunter2", "pass_phrase = other"],
    ["network_name = hunter2", "networkname = other"],
    ["passphrse = hunter2"],
    ["Passphrase = hunter2"],
    ["pass phrase = hunter2"],
    ["NETWORK_NAME = hunter2"],
    ["netwrok_name = hunter2"],
    ["ifac_netkey = hunter2"],
    ["ifac_netname = hunter2"],
    ["password = hunter2"],
    ["passphrase = hunter2", "ifac-size = 64"],
    ["passphrase = #hunter2"],
    ["passphrase hunter2"],
    ["passphrase:hunter2=="],
    ["passphrase = 'hunter2"],
    ["\u200bpassphrase = hunter2"],
    format === "yaml"
      ? ["auth =", "  passphrase = hunter2"]
      : ["[[[auth]]]", "passphrase = hunter2"],
  ])("%s %s keeps the interface off", (...lines) => expectClosed(withLines(...lines)));

  test("an access code among the settings keeps off the interfaces that have none", () => {
    const stray = format === "yaml" ? "reticulum:\n  passphrase: " : "[reticulum]\npassphrase = ";
    const config = read(format, `${stray}${SECRET}\n${pair(format, "passphrase = own")}`);
    expectClosed(config, ["runnable", "invalid"]);
  });

  test("a legacy code page keeps off just the interface whose value it touches", () => {
    const text = `# på taket\n${pair(format, "passphrase = hunter2ø")}`;
    const config = read(format, Buffer.from(text, "latin1"));
    expectClosed(config);
    expect(config.interfaces[0].reason).toMatch(/:7: passphrase .*Save the file as UTF-8/);
  });

  test("None is no passphrase, with a warning", () => {
    const config = withLines("passphrase = None");
    expect(config.interfaces[0]).toMatchObject({ options: { passphrase: undefined } });
    expect(config.problems).toMatchObject([{ severity: "warning", key: "passphrase" }]);
  });

  test("a foreign key that repeats the right one is harmless", () => {
    const config = withLines("passphrase = hunter2", "ifac_netkey = hunter2");
    expect(config.interfaces[0].options.passphrase).toBe(SECRET);
    expect(messages(config)).not.toContain(SECRET);
  });

  test("ifac_size is rounded down to bytes", () => {
    const config = withLines("passphrase = x", "ifac_size = 70");
    expect(config.interfaces[0].options.ifac_size).toBe(64);
    expect(messages(config)).toContain("Write 64");
  });

  test.each(["007", "1e3", "yes", "0x1F", "null", "~", "1.10", "2026-01-01", "a  b", "1_000"])(
    "%s stays text, as a passphrase and as a name",
    (text) => {
      const source = pair(format, `passphrase = ${text}`).replace("A", text);
      const [first] = read(format, source).interfaces;
      expect([first.name, first.options.passphrase]).toEqual([text, text]);
    },
  );

  test.each(["passphrase = abc #hunter2", "passphrase = “hunter2”"])(
    "%s gets a warning",
    (line) => {
      const config = withLines(line);
      expect(config.problems).toMatchObject([{ code: "doubtful_text", line: 6 }]);
      expect(messages(config)).not.toContain(SECRET);
    },
  );

  test("rpc_key never shows", () => {
    const text = format === "yaml" ? "reticulum:\n  rpc_key: " : "[reticulum]\nrpc_key = ";
    expect(messages(read(format, text + SECRET))).not.toContain(SECRET);
    const { problems, message } = refusalOf(() => read(format, `${text}"${SECRET}`));
    expect(JSON.stringify([problems, message])).not.toContain(SECRET);
  });
});

describe("YAML", () => {
  const withLines = (...lines) => read("yaml", pair("yaml", ...lines));

  test.each([
    ...["!hunter2", "!hunter2 b", "! hunter2", "&hunter2 b", "&hunter2", "*hunter2", "@hunter2"],
    ...[
      "|hunter2",
      "{hunter2}",
      "[hunter2",
      "a: hunter2",
      '"\\qhunter2"',
      "",
      "''",
      "a\n      hunter2",
    ],
    "|\n      hunter2",
  ])("the passphrase %j is refused, not changed", (text) => {
    expectClosed(withLines(`passphrase: ${text}`));
  });

  test.each(["!a", "&a b", "*a", "a #b", "None", "a\\n"])("in quotes, %s is text", (text) => {
    const config = withLines(`passphrase: '${text}'`);
    expect(config.interfaces[0].options.passphrase).toBe(text);
    expect(config.problems).toEqual([]);
  });

  test.each([
    ["ifac_size: 64"],
    ["ifac_size: 4", "passphrase: x"],
    ["passphrse: &a x", "device: *a"],
  ])("%s keeps the interface off", (...lines) => expectClosed(withLines(...lines)));

  test("a comma in a flow mapping does not cut a passphrase short", () => {
    const text = "interfaces:\n  A: {type: TestInterface, port: 1, passphrase: a,hunter2}\n";
    expectClosed(read("yaml", text), ["invalid"]);
  });

  const stray = (width) => `${" ".repeat(width)}passphrase: ${SECRET}\n`;
  test.each([1, 2, 3, 5, 6])("a passphrase indented by %i keeps its interface off", (width) => {
    expectClosed(read("yaml", pair("yaml").replace("  B:", `${stray(width)}  B:`)));
    expectClosed(read("yaml", pair("yaml").replace("    port: 1", `${stray(width)}    port: 1`)));
  });

  test("a passphrase with no indent keeps the interface above it off", () => {
    expectClosed(read("yaml", pair("yaml") + stray(0)), ["runnable", "invalid"]);
  });
});

describe("rnsd's format", () => {
  test.each([
    [["passphrase = x", "ifac_size = 4"], "x"],
    [["ifac_size = 64"], undefined],
    [["passphrase ="], undefined],
    [['passphrase = "None"'], undefined],
  ])("%j reads as in rnsd, with a warning", (lines, passphrase) => {
    const config = read("rnsd", pair("rnsd", ...lines));
    expect(config.interfaces[0].options).toMatchObject({ passphrase, ifac_size: undefined });
    expect(config.problems).toMatchObject([{ severity: "warning" }]);
  });

  test("a passphrase that rnsd cannot fill in keeps the interface off", () => {
    expectClosed(read("rnsd", pair("rnsd", "passphrase = a%(hunter2)s")));
  });
});

test("no real key is mistaken for part of an access code", () => {
  const fields = [commonOptions, ...interfaceTypes.map(({ options }) => options)];
  const keys = [...fields.map(mainKeys), keysNotYet("interfaces"), keysNotYet("reticulum")];
  const resembling = keys.flatMap((map) => [...map.keys()]).filter(resemblesAccessKey);
  expect(resembling.sort().join(" ")).toBe(
    "ifac_size network_name networkname pass_phrase passphrase",
  );
});
