import { expect, test } from "vitest";
import { AnnounceRates } from "../../src/transport/announce-rates.js";
import { HOUR } from "../../src/transport/environment.js";

const DAILY = { targetMs: 24 * HOUR, penaltyMs: 0, grace: 0 };

test("a destination that was heard once is remembered as long as its interface needs", () => {
  const rates = new AnnounceRates(16);
  expect(rates.allows("early", DAILY, 1000)).toBe(true);
  expect(rates.allows("silent", DAILY, 1000)).toBe(true);
  expect(rates.historyOf("early")).toMatchObject({ heardAt: [1000], earlyCount: 0 });

  rates.sweep(23 * HOUR);
  expect(rates.allows("early", DAILY, 23 * HOUR)).toBe(false);
  expect(rates.historyOf("early")).toMatchObject({ heardAt: [1000, 23 * HOUR], earlyCount: 1 });

  rates.sweep(25 * HOUR);
  expect([...rates.destinations()]).toEqual(["early"]);
});
