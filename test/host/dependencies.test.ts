import { readFileSync } from "node:fs";
import semver from "semver";
import { expect, test } from "vitest";

const lock = JSON.parse(readFileSync(new URL("../../package-lock.json", import.meta.url), "utf8"));

test("no package needs a newer Node than rngate does, so an install warns of none", () => {
  const oldest = semver.minVersion(lock.packages[""].engines.node);
  const demanding = Object.entries(lock.packages)
    .filter(([, { optional, engines }]) => !optional && engines?.node)
    .filter(([, { engines }]) => !semver.satisfies(oldest, engines.node))
    .map(([path]) => path);
  expect(demanding).toEqual([]);
});
