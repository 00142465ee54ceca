import fc from "fast-check";
import { expect, test } from "vitest";
import { BOARDS, boardByName } from "../../firmware-tools/boards/index.js";
import { readReleaseFile } from "../../firmware-tools/releases/release-file.js";
import { parseReleaseIndex } from "../../firmware-tools/releases/release-index.js";
import { compareVersions, parseVersion } from "../../firmware-tools/releases/versions.js";
import { sourceUrl } from "../../src/config/firmware-settings.js";
import { RngateError } from "../../src/errors.js";
import { filesOf, makeRelease, zipOf } from "../support/releases.js";

const small = { bytes: 400 };
const heltec = makeRelease("heltec-v3", small);
const rak = makeRelease("rak4631", small);
const STEM = "rnode_firmware_heltec32v3";
const heltecFiles = filesOf(heltec.image, STEM);
const rakFiles = filesOf(rak.image, "rnode_firmware_rak4631");
const readFor = (name, bytes) => readReleaseFile(bytes, { board: boardByName(name) });

/** What a flasher writes, in hex, which compares faster than buffers do. */
function written(image) {
  const parts = image.parts?.map(({ address, bytes }) => [address, bytes.toString("hex")]);
  const rest = [image.application, image.initPacket, image.hex, image.firmwareHash];
  return [image.chip, parts, ...rest.map((bytes) => bytes?.toString("hex"))];
}

test.each(BOARDS)("a release for $name is recognised and read", async (board) => {
  const { name, bytes, image } = makeRelease(board.name, small);
  const read = await readReleaseFile(bytes, { name });
  expect(read.board.file).toBe(board.file);
  expect(written(read.image)).toEqual(written(image));
});

test("files read as people save them", async () => {
  const inFolder = Object.entries(heltecFiles).flatMap(([name, bytes]) => [
    [`Downloads/${name}`, bytes],
    [`__MACOSX/Downloads/._${name}`, Buffer.from("attributes")],
  ]);
  const repacked = await readReleaseFile(zipOf(Object.fromEntries(inFolder)), { name: "x.zip" });
  expect(written(repacked.image)).toEqual(written(heltec.image));
  const hex = `\uFEFF${makeRelease("homebrew-2560", small).bytes}`.replaceAll("\r", "");
  const saved = await readReleaseFile(Buffer.from(hex), { name: "rnode_firmware_m2560 (1).hex" });
  expect(saved.board.name).toBe("homebrew-2560");
});

test("a build of one's own needs its board named", async () => {
  const own = zipOf(filesOf(heltec.image, "mine"));
  await expect(readReleaseFile(own)).rejects.toThrow(/--board/);
  expect((await readFor("t-deck", own)).board.name).toBe("t-deck");
});

/** A hex file of `count` jumps, then other code. */
function vectorTable(count) {
  const records = [...Array(count).fill("0c940001"), "11241fbe"].map((data, index) => {
    const fields = Buffer.from(`04${(4 * index).toString(16).padStart(4, "0")}00${data}`, "hex");
    const checksum = -fields.reduce((sum, byte) => sum + byte) & 0xff;
    return `:${Buffer.from([...fields, checksum]).toString("hex")}\n`;
  });
  return Buffer.from(`${records.join("")}:00000001FF\n`);
}

test.each([
  ["lora32-v2.1", heltec.bytes, /for an ESP32-S3, and the LilyGO LoRa32 v2.1 has an ESP32\./],
  ["heltec-v3", rak.bytes, /for an nRF52840/],
  ["rak4631", heltec.bytes, /for an ESP32-S3/],
  ["rak4631", makeRelease("rnode-v1", small).bytes, /for an AVR chip/],
  ["rnode-v1", vectorTable(57), /for an ATmega2560/],
  ["homebrew-2560", vectorTable(35), /for an ATmega1284P/],
  ["t-deck", heltec.bytes, /for the Heltec LoRa32 v3, not the LilyGO T-Deck/],
  ["t-echo", rak.bytes, /for the RAK4631, not/],
])("%s refuses firmware for another chip or board (%#)", async (name, bytes, cause) => {
  await expect(readFor(name, bytes)).rejects.toThrow(cause);
});

const changed = (name, bytes) => zipOf({ ...heltecFiles, [name]: bytes });
const application = heltecFiles[`${STEM}.bin`];
const { [`${STEM}.boot_app0`]: _left, ...incomplete } = heltecFiles;
const manifest = (content) => zipOf({ ...rakFiles, "manifest.json": Buffer.from(content) });
const many = Array.from({ length: 65 }, (_, index) => [`${index}`, Buffer.of(1)]);

/** Says that 13 MB of zeros unpack to one byte. */
function understated(zip) {
  const copy = Buffer.from(zip);
  copy.writeUInt32LE(1, copy.lastIndexOf("PK\x01\x02", undefined, "latin1") + 24);
  return copy;
}
const bomb = zipOf({ zeros: Buffer.alloc(13e6) });

test.each([
  ["cut", heltec.bytes.subarray(0, -30), /zip is cut short/],
  ["oversized", Buffer.alloc(8 * 2 ** 20 + 1), /at most 8388608/],
  ["a bomb", bomb, /unpacks to 13000000 bytes/],
  ["a bomb that hides its size", understated(bomb), /too many bytes/],
  ["of many files", zipOf(Object.fromEntries(many)), /65 files/],
  ["a web page", Buffer.from("<html>"), /neither a zip nor a hex/],
  ["empty", Buffer.alloc(0), /neither a zip nor a hex/],
  ["source code", zipOf({ "RNode_Firmware.ino": Buffer.of(1) }), /source code/],
  ["incomplete", zipOf(incomplete), /lacks .*boot_app0/],
  ["cut inside", changed(`${STEM}.bin`, application.subarray(0, -1)), /its own hash/],
  ["for an ESP32-C3", changed(`${STEM}.bin`, Buffer.from(application).fill(5, 12, 13)), /id 5/],
  [
    "over the EEPROM",
    changed(`${STEM}.partitions`, Buffer.alloc(4098, "aa50", "hex")),
    /room for 4096/,
  ],
  ["an nRF bootloader", manifest('{"manifest":{"bootloader":{}}}'), /only applications/],
  ["without a manifest", manifest("{"), /manifest.json is damaged/],
])("a file that is %s is refused", async (_what, bytes, cause) => {
  await expect(readReleaseFile(bytes)).rejects.toThrow(cause);
});

test("a damaged release is refused or reads the same", async () => {
  const release = fc.constantFrom(
    ["heltec-v3", heltec],
    ["rak4631", rak],
    ["rnode-v1", makeRelease("rnode-v1", small)],
  );
  const flip = fc.integer({ min: 1, max: 255 });
  const property = fc.asyncProperty(release, fc.nat(), flip, async ([name, whole], at, bits) => {
    const damaged = Buffer.from(whole.bytes);
    damaged[at % damaged.length] ^= bits;
    const outcome = await readFor(name, damaged).catch((error) => error);
    if (outcome instanceof Error) expect(outcome).toBeInstanceOf(RngateError);
    else if (name === "rnode-v1")
      expect(`${damaged}`.toUpperCase().match(/\S+/g)).toEqual(`${whole.bytes}`.match(/\S+/g));
    else expect(written(outcome.image)).toEqual(written(whole.image));
  });
  await fc.assert(property, { numRuns: 200 });
});

test("release.json gives only listings that are safe in an address", () => {
  const good = { hash: "AB".repeat(32), version: "1.86" };
  const property = fc.property(fc.jsonValue(), fc.string(), (value, version) => {
    const text = `\uFEFF${JSON.stringify({ good, any: value, odd: { ...good, version: `../${version}` } })}`;
    const index = parseReleaseIndex(Buffer.from(text), "release.json");
    expect([...index]).toEqual([["good", { hash: "ab".repeat(32), version: "1.86" }]]);
  });
  fc.assert(property);
  expect(() => parseReleaseIndex(Buffer.from("<html>"), "It")).toThrow(/It is not a list/);
});

test("versions sort as numbers, and sources have one spelling", () => {
  expect(["1.100", "2.00", "1.86", "1.09"].sort(compareVersions)).toEqual([
    "1.09",
    "1.86",
    "1.100",
    "2.00",
  ]);
  expect(compareVersions(undefined, "0.01")).toBeLessThan(0);
  expect(parseVersion(" v1.86 ")).toBe("1.86");
  expect(() => parseVersion("../1.86")).toThrow(/looks like 1.86/);
  expect(sourceUrl("Community")).toMatch(/RNode_Firmware_CE\/releases$/);
  for (const bad of ["file:///etc", "https://a:b@example.org", "example.org", "constructor"]) {
    expect(sourceUrl(bad), bad).toBeUndefined();
  }
  const property = fc.property(fc.webUrl(), (url) => {
    const once = sourceUrl(url);
    expect(once).toMatch(/^https?:.*[^/]$/);
    expect(sourceUrl(`${once}/`)).toBe(once);
  });
  fc.assert(property, { numRuns: 30 });
});
