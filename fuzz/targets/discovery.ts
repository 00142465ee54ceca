import assert from "node:assert/strict";
import { readSnippet } from "../../src/config/edit/snippet.js";
import { interfaceTypes } from "../../src/interfaces/registry.js";
import {
  type Description,
  decodeDescription,
  encodeDescription,
} from "../../src/services/discovery/description.js";
import { DISCOVERY_STAMP_BYTES, seal, unseal } from "../../src/services/discovery/envelope.js";
import { snippetFor } from "../../src/services/discovery/snippet.js";
import { seededRandom } from "../../test/support/virtual-time.js";
import { CONFIG_WORDS, parse } from "../config-checks.js";
import { assertOneLine, oneOf, type Parser, type Target, texts } from "../target.js";

const random = seededRandom("discovery");
const BASE = { name: "Hilltop mast", transport: true, transportId: "ab".repeat(16) };
const ACCESS = { networkName: "the valley", passphrase: "open sesame" };
const PACKED = (
  [
    { ...BASE, ...ACCESS, type: "BackboneInterface", host: "example.org", port: 4242 },
    { ...BASE, type: "I2PInterface", host: "a".repeat(52), latitude: 1.5, version: "1.0" },
    { ...BASE, type: "RNodeInterface", frequency: 869_525_000, spreadingFactor: 8 },
    { ...BASE, type: "KISSInterface", modulation: "AFSK 1200", operator: BASE.transportId },
  ] satisfies Description[]
).map(encodeDescription);

/** A stranger's text must make one interface in our config, and nothing else. */
function checkSnippet(description: Description, format: "yaml" | "rnsd"): void {
  const snippet = snippetFor(description, format);
  const lines = snippet.split("\n");
  for (const line of lines) assertOneLine(line);
  const head = format === "yaml" ? "interfaces:" : "[interfaces]";
  const { config } = parse(Buffer.from([head, ...lines].join("\n  ")), format);
  assert.equal(config.interfaces.length, 1);
  assert.notEqual(config.interfaces[0]?.typeName, "PipeInterface");
  const pasted = readSnippet(snippet, interfaceTypes);
  assert.deepEqual([pasted.interfaces.length, pasted.settings.length], [1, 0]);
}

const description: Parser = {
  seeds: () => PACKED,
  run(input) {
    const read = decodeDescription(input);
    if (!read) return false;
    assertOneLine(read.name ?? "");
    checkSnippet(read, "yaml");
    checkSnippet(read, "rnsd");
    const written = encodeDescription(read);
    // Replacement characters may make it too long to be read again.
    const again = decodeDescription(written);
    if (written.length <= 500) assert.deepEqual(again && encodeDescription(again), written);
    return true;
  },
};

/** The texts alone, between zeros, since in msgpack a change of length spoils the whole. */
const wording: Parser = {
  seeds: () => texts("Hilltop\0example.org\0the valley\0open sesame"),
  run(input) {
    const [name, host, networkName, passphrase] = input.toString().split("\0");
    const fields = { name, host, networkName, passphrase, port: 4242 };
    return description.run(encodeDescription({ ...BASE, ...fields, type: "BackboneInterface" }));
  },
};

const envelope: Parser = {
  seeds: () => PACKED.map((packed) => seal(packed, random(DISCOVERY_STAMP_BYTES), random)),
  run(input) {
    const opened = unseal(input);
    if (!opened) return false;
    assert.deepEqual(opened.packed, input.subarray(1, -DISCOVERY_STAMP_BYTES));
    assert.ok(opened.value >= 0 && opened.value <= 256);
    return true;
  },
};

export const target: Target = {
  maxBytes: 520,
  words: CONFIG_WORDS,
  ...oneOf({ description, envelope, wording }),
};
