// Text from the panel's editor: snippets, and the masking of secrets in a whole file.
import assert from "node:assert/strict";
import { blankSecrets } from "../../src/config/edit/masks.js";
import { secretKeysOf } from "../../src/config/edit/secret-spans.js";
import { readSnippet } from "../../src/config/edit/snippet.js";
import { decodeSource } from "../../src/config/source.js";
import { interfaceTypes } from "../../src/interfaces/registry.js";
import { CONFIG_WORDS, exampleConfigs, parse } from "../config-checks.js";
import { oneOf, type Parser, type Target, texts, unlessRefused } from "../target.js";

const SECRET = "xyzzy4plugh";
const isSecret = secretKeysOf(interfaceTypes);
const HEAD = "interfaces:\n  One:\n    type: AutoInterface\n    enabled: yes\n";

const snippet: Parser = {
  seeds: () => [
    ...texts(...exampleConfigs("yaml").slice(0, 3), ...exampleConfigs("rnsd").slice(0, 3)),
    ...texts("```\n  [[Uplink]]\n  type = AutoInterface\n```", "  Lan:\n    type: AutoInterface"),
  ],
  run(input) {
    const read = unlessRefused(() => readSnippet(input.toString(), interfaceTypes));
    if (read) assert.ok(read.interfaces.length + read.settings.length > 0);
    return read !== undefined;
  },
};

function count(text: string): number {
  return text.split(SECRET).length - 1;
}

const masking: Parser = {
  seeds: () =>
    texts(
      `${HEAD}    passphrase: ${SECRET} # beside\n`,
      `${HEAD}    passphrase: >-\n      ${SECRET}\n`,
      `${HEAD}    "passphrase": "a\n      ${SECRET}"\n`,
      `name: &a ${SECRET}\n${HEAD}    passphrase: *a\n`,
      `interfaces: {One: {type: AutoInterface, enabled: yes, passphrase: ${SECRET}}}`,
    ),
  run(input) {
    const lines = unlessRefused(() => decodeSource("fuzzed", input))?.lines;
    if (!lines) return false;
    const shown = blankSecrets(lines, isSecret);
    assert.equal(shown.length, lines.length);
    const interfaces = unlessRefused(() => parse(input, "yaml"))?.config.interfaces ?? [];
    const isInUse = interfaces.some((each) => {
      return each.status === "runnable" && count(String(each.options.passphrase)) > 0;
    });
    // With a second copy, the one that shows may be no secret.
    if (isInUse && count(lines.join("\n")) === 1) assert.equal(count(shown.join("\n")), 0);
    return isInUse;
  },
};

export const target: Target = {
  maxBytes: 4096,
  words: CONFIG_WORDS,
  ...oneOf({ snippet, masking }),
};
