import fc from "fast-check";
import { parseConfig } from "../../src/config/parse.js";
import { ConfigError } from "../../src/config/problems.js";
import { option } from "../../src/schema/option.js";

/** One option of each kind, so that these tests do not follow the real types' changes. */
export const types = [
  {
    type: "TestInterface",
    summary: "For tests.",
    options: {
      port: option.port({ help: "The port.", required: true, aliases: ["listen_port"] }),
      frequency: option.integer({ help: "", unit: "Hz", min: 1e6, max: 3e9 }),
      speed: option.integer({ help: "", min: 1, max: 1e6 }),
      device: option.text({ help: "" }),
      devices: option.list({ help: "" }),
      kiss_framing: option.flag({ help: "", default: false }),
    },
    check: ({ port, speed }) => (port === speed ? [{ key: "speed", message: "must differ" }] : []),
  },
];

export const FILES = { yaml: "/etc/rngate/config.yaml", rnsd: "/etc/rngate/config" };

export function parse(format, text) {
  return parseConfig(FILES[format], Buffer.from(text), types);
}

export function read(format, text) {
  return parse(format, text).config;
}

export function refusalOf(action) {
  try {
    action();
  } catch (error) {
    if (error instanceof ConfigError) return error;
    throw error;
  }
  throw new Error("It was accepted");
}

/** Interfaces A and B. `lines`, as "key = value", go at the end of A, from line 6 on. */
export function pair(format, ...lines) {
  const keys = (port) => ["type = TestInterface", "enabled = yes", `port = ${port}`];
  const indent = (all) => all.map((line) => `    ${line}`);
  const [a, b] = [indent([...keys(1), ...lines]), indent(keys(2))];
  if (format === "rnsd") return ["[interfaces]", "  [[A]]", ...a, "  [[B]]", ...b, ""].join("\n");
  const yaml = ["interfaces:", "  A:", ...a, "  B:", ...b, ""];
  return yaml.map((line) => line.replace(/ =( |$)/, ":$1")).join("\n");
}

export const statuses = (config) => config.interfaces.map(({ status }) => status);
export const messages = (config) => config.problems.map(({ message }) => message).join("\n");

const PIECES = [
  ..."\"'#,=[]{} \t\\:!&*|>%@`-~ab0é\u00a0\u0085\u001c\u2028🙂",
  ...["%(a)s", "%(b)s", "%(", ")s", " #", ", ", ": ", '"""', "'''", "None", "yes", "007", "1e3"],
];

/** Text made of what either format gives a meaning to. */
export function awkwardText(maxLength = 7, extra = []) {
  const piece = fc.constantFrom(...PIECES, ...extra);
  return fc.array(piece, { minLength: 1, maxLength }).map((pieces) => pieces.join(""));
}
