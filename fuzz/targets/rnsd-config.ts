import { CONFIG_WORDS, checkConfig, exampleConfigs } from "../config-checks.js";
import { type Target, texts } from "../target.js";

const TYPED = `name = hill
[interfaces]
  [["A [b]"]] # beside
    type = TCPClientInterface
    enabled = True
    target_host = %(name)s.example.org
    passphrase = '''two
lines'''
    [[[Inner]]]
      list = a, "b, c",
`;

export const target: Target = {
  maxBytes: 8192,
  words: CONFIG_WORDS,
  seeds: () => [...texts(TYPED, ...exampleConfigs("rnsd")), Buffer.from(TYPED, "utf16le")],
  run: (input) => checkConfig(input, "rnsd"),
};
