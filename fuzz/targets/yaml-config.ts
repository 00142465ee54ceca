import { CONFIG_WORDS, checkConfig, exampleConfigs } from "../config-checks.js";
import { type Target, texts } from "../target.js";

const TYPED = `---
interfaces:
  One: &shared
    type: TCPClientInterface # beside
    enabled: true
    target_host: "example.org"
    target_port: 4242
    passphrase: >-
      two
      lines
  Two:
    <<: *shared
`;

export const target: Target = {
  maxBytes: 8192,
  words: CONFIG_WORDS,
  seeds: () => texts(TYPED, ...exampleConfigs("yaml")),
  run: (input) => checkConfig(input, "yaml"),
};
