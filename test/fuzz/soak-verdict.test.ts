import { expect, test } from "vitest";
import { judge, type Sample } from "../../bench/soak/verdict.js";

const STEADY: Sample = { liveMb: 30, codeMb: 5, residentMb: 100, descriptors: 40, threads: 11 };

/** What grows over the 180 rounds of a whole soak. */
function growing(at: (round: number) => Partial<Sample>): string[] {
  const samples = Array.from({ length: 180 }, (_, round) => ({ ...STEADY, ...at(round) }));
  return judge(samples)
    .filter(({ isFlat }) => !isFlat)
    .map(({ measure }) => measure);
}

test("a soak passes despite its warm-up and passing peaks", () => {
  expect(growing((round) => ({ liveMb: 30 + Math.min(round, 80) / 10 }))).toEqual([]);
  expect(growing((round) => (round % 7 ? {} : { descriptors: round, threads: round }))).toEqual([]);
});

test("a soak fails on 10 kB a round, or on a descriptor in 30 rounds", () => {
  expect(growing((round) => ({ liveMb: 30 + round / 100 }))).toEqual(["liveMb"]);
  expect(growing((round) => ({ codeMb: 5 + round / 50 }))).toEqual(["codeMb"]);
  expect(growing((round) => ({ residentMb: 100 + round / 5 }))).toEqual(["residentMb"]);
  expect(growing((round) => ({ descriptors: Math.floor(round / 30) }))).toEqual(["descriptors"]);
  expect(growing((round) => ({ threads: Math.floor(round / 60) }))).toEqual(["threads"]);
});

test("a soak of a few rounds gives no verdict", () => {
  expect(() => judge([STEADY, STEADY])).toThrow("too few");
});
