import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { AnnouncingFile } from "../../src/storage/announcing-file.js";
import { loadOrCreateIdentity } from "../../src/storage/identity-file.js";
import { testScope } from "../support/test-scope.js";

const ADDRESS = "a".repeat(16);
const STAMP = Buffer.alloc(14, 7);
const FORMAT_1 = `{"version":1,"timestampCeiling":99,"stamps":{"${"61".repeat(16)}":"${"07".repeat(14)}"}}`;

function fileWith(content) {
  const path = join(testScope().folder(), "file");
  if (content !== undefined) writeFileSync(path, content);
  return path;
}

function open(path) {
  const alarms = [];
  return { alarms, file: new AnnouncingFile(path, (_file, text) => text && alarms.push(text)) };
}

test("an identity is made once, for its owner's eyes, past what a power cut left", () => {
  const path = fileWith(undefined);
  writeFileSync(`${path}.new`, "half");
  expect(loadOrCreateIdentity(path).hash).toEqual(loadOrCreateIdentity(path).hash);
  expect([statSync(path).mode & 0o777, readdirSync(dirname(path))]).toEqual([0o600, ["file"]]);
});

test.each([
  [Buffer.alloc(0), "it has 0 bytes instead of 64"],
  [Buffer.from("cut short"), "it has 9 bytes instead of 64"],
  [Buffer.alloc(64), "it is blank"],
])("a damaged identity is named and kept (%#)", (content, fault) => {
  const path = fileWith(content);
  expect(() => loadOrCreateIdentity(path)).toThrow(`${path} is damaged: ${fault}`);
  expect(readFileSync(path)).toEqual(content);
});

test("stamps and the announce time are written in format 1 and read back", () => {
  const path = fileWith(undefined);
  const written = open(path).file;
  written.saveStamp(ADDRESS, STAMP);
  written.raiseTimestampCeiling(99);
  expect(JSON.parse(readFileSync(path, "utf8"))).toEqual(JSON.parse(FORMAT_1));
  const { file } = open(fileWith(FORMAT_1));
  expect([file.stampOf(ADDRESS), file.timestampCeiling]).toEqual([STAMP, 99]);
});

test.each(["", "\0\0\0", "null", FORMAT_1.slice(0, 40), FORMAT_1.replace("99", "1e99")])(
  "damaged announce state is set aside (%#)",
  (content) => {
    const path = fileWith(content);
    const { file, alarms } = open(path);
    expect([file.timestampCeiling, alarms.length]).toEqual([0, 1]);
    expect(readFileSync(`${path}.damaged`, "utf8")).toBe(content);
  },
);

test("announce state of a later format, or on a disk that fails, is kept in memory only", () => {
  const later = fileWith('{"version":2}');
  const failing = fileWith(undefined);
  mkdirSync(`${failing}.new/in the way`, { recursive: true });
  for (const { file, alarms } of [open(later), open(failing)]) {
    file.saveStamp(ADDRESS, STAMP);
    expect([file.stampOf(ADDRESS), alarms.length]).toEqual([STAMP, 1]);
  }
  expect(readFileSync(later, "utf8")).toBe('{"version":2}');
});
