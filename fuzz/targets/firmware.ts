// Release files and keys, as they are downloaded or uploaded.
import assert from "node:assert/strict";
import { generateKeyPairSync } from "node:crypto";
import { zipSync } from "fflate";
import { readIntelHex } from "../../firmware-tools/flash/avr-hex.js";
import { checkNrfImage } from "../../firmware-tools/flash/nrf-image.js";
import {
  KEY_BITS,
  parsePublicKey,
  publicDer,
} from "../../firmware-tools/provisioning/key-formats.js";
import { readReleaseFile } from "../../firmware-tools/releases/release-file.js";
import { parseReleaseIndex } from "../../firmware-tools/releases/release-index.js";
import { compareVersions } from "../../firmware-tools/releases/versions.js";
import { filesOf, makeRelease, releaseIndex } from "../../test/support/releases.js";
import { STEP_MARK, scriptOf, stepsOf } from "../script.js";
import { oneOf, type Parser, refusal, type Target, texts, unlessRefused } from "../target.js";

const SMALL = { bytes: 256 };
const ROOM_BYTES = 70_000;
const ESP = makeRelease("lora32-v2.1", SMALL);
const NRF = makeRelease("rak4631", SMALL);
const AVR = makeRelease("rnode-v1", SMALL);

/** Whatever is accepted will be written to a board. */
async function isRelease(bytes: Buffer): Promise<boolean> {
  const release = await readReleaseFile(bytes, { name: AVR.name }).catch(refusal);
  if (!release) return false;
  const { image, board } = release;
  assert.equal(image.chip, board.chip);
  if (image.kind === "nrf") checkNrfImage(image);
  if (image.kind !== "esp") return true;
  const parts = image.parts.toSorted((one, other) => one.address - other.address);
  for (const [index, { address, bytes }] of parts.entries()) {
    const next = parts[index + 1]?.address ?? board.flashBytes;
    assert.ok(address + bytes.length <= next, "a part overwrites the next");
  }
  return true;
}

const file: Parser = { seeds: () => [ESP.bytes, NRF.bytes, AVR.bytes], run: isRelease };

/** Each step is a name, a line feed and a content, which are zipped so that the CRCs hold. */
const zipped: Parser = {
  seeds: () =>
    [ESP, NRF].map(({ image, name }) => {
      const files = Object.entries(filesOf(image, name.replace(".zip", "")));
      const entries = files.map(([path, bytes]) => {
        const content =
          path.endsWith(".bin") && !path.includes("console") ? bytes : bytes.subarray(0, 256);
        return Buffer.concat([Buffer.from(`${path}\n`), content]);
      });
      return scriptOf(entries.map((bytes) => ({ kind: 0, bytes })));
    }),
  run(input) {
    const entries = stepsOf(input).map(({ bytes }) => {
      const end = bytes.indexOf("\n");
      return [`folder/${bytes.toString("utf8", 0, end)}`, bytes.subarray(end + 1)];
    });
    return isRelease(Buffer.from(zipSync(Object.fromEntries(entries), { level: 0 })));
  },
};

/** Each step is a record's address, type and data, to which its length and checksum are added. */
const hexRecords: Parser = {
  seeds: () => {
    const records = ["0000000c943400", "0000040001", "00100001020304", "000001"];
    return [scriptOf(records.map((hex) => ({ kind: 0, bytes: Buffer.from(hex, "hex") })))];
  },
  run(input) {
    const records = stepsOf(input).map(({ bytes }) => [bytes.length - 3, ...bytes]);
    const lines = records.map((record) => {
      const sum = record.reduce((total, byte) => total + byte, 0);
      return `:${Buffer.of(...record, -sum).toString("hex")}`;
    });
    const flash = unlessRefused(() => readIntelHex(Buffer.from(lines.join("\n")), ROOM_BYTES));
    if (!flash) return false;
    assert.ok(flash.length <= ROOM_BYTES);
    for (const [, , , type, ...data] of records) {
      if (type === 0) assert.ok(flash.includes(Buffer.from(data)), "a record's data is missing");
    }
    return true;
  },
};

const index: Parser = {
  seeds: () => texts(releaseIndex([ESP, NRF])),
  run(input) {
    const listings = unlessRefused(() => parseReleaseIndex(input, "release.json"));
    for (const { hash, version } of listings?.values() ?? []) {
      assert.equal(Buffer.from(hash, "hex").length, 32);
      assert.ok(compareVersions(version, undefined) > 0 && !version.includes("/"));
    }
    return listings !== undefined;
  },
};

const publicKey: Parser = {
  seeds() {
    const key = generateKeyPairSync("rsa", { modulusLength: KEY_BITS }).publicKey;
    const pem = key.export({ format: "pem", type: "spki" }).toString();
    return [publicDer(key), ...texts(pem, publicDer(key).toString("hex"))];
  },
  run(input) {
    const key = unlessRefused(() => parsePublicKey(input, "The key"));
    if (key) assert.ok(parsePublicKey(publicDer(key), "Its copy").equals(key));
    return key !== undefined;
  },
};

export const target: Target = {
  maxBytes: 16_384,
  words: [STEP_MARK],
  ...oneOf({ file, zipped, hexRecords, index, publicKey }),
};
