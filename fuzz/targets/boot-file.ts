import assert from "node:assert/strict";
import { EXAMPLE } from "../../src/system/setup-file/example.js";
import { readGatewayConfig } from "../../src/system/setup-file/gateway-config.js";
import { KEYS } from "../../src/system/setup-file/keys.js";
import { readSetup, type Setup } from "../../src/system/setup-file/read.js";
import { type Erasure, withErasures } from "../../src/system/setup-file/text.js";
import { type Target, texts, unlessRefused } from "../target.js";

const FILLED = `name: hilltop # on the mast
country: de
wifi_name: "The Valley"
wifi_password: “open sesame”
hotspot_password: another secret
admin_password = a third secret
ssh_key: none
gateway_config:
[interfaces]
  [[Uplink]]
    type = TCPClientInterface
    passphrase = a fourth
`;

function erasuresOf(setup: Setup): Erasure[] {
  const { name, country, wifi, hotspotPassword, adminPassword, sshKeys } = setup;
  const taken = [name, country, wifi, hotspotPassword, adminPassword, sshKeys];
  return [...setup.erasures, ...taken.flatMap((found) => found?.erasures ?? [])];
}

export const target: Target = {
  maxBytes: 8192,
  words: [...Object.keys(KEYS), "gateway_config:", "interfaces:", "\r", "\ufeff", "\u00a0", "„"],
  seeds: () => [...texts(EXAMPLE, FILLED), Buffer.from(`\ufeff${FILLED}`, "utf16le")],
  run(input) {
    const setup = unlessRefused(() => readSetup(input));
    if (!setup) return false;
    if (setup.configLines.length > 0) unlessRefused(() => readGatewayConfig(setup.configLines));
    const erasures = erasuresOf(setup);
    for (const { offset, bytes } of erasures) {
      assert.ok(offset + bytes.length <= input.length, "an erasure goes past the end");
    }
    // The next start reads the erased file, and must find no password in it.
    const next = unlessRefused(() => readSetup(withErasures(input, erasures)));
    const secrets = [next?.wifi, next?.hotspotPassword, next?.adminPassword];
    assert.deepEqual(secrets.filter(Boolean), []);
    return true;
  },
};
