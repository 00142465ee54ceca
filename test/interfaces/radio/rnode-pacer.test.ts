import { expect, test } from "vitest";
import type { QueuedPacket } from "../../../src/interfaces/radio/send-queue.js";
import { AirtimeLimits } from "../../../src/interfaces/rnode/airtime-limits.js";
import { Mcu, Platform } from "../../../src/interfaces/rnode/commands.js";
import { RNodePacer } from "../../../src/interfaces/rnode/pacer.js";
import { VirtualClock } from "../../support/virtual-time.js";
import { times } from "./packets.js";

const PART = { length: 483, framed: Buffer.alloc(486), kind: "transfer", pace: "short" } as const;
const MESSAGE = {
  length: 163,
  framed: Buffer.alloc(166),
  kind: "message",
  pace: "urgent",
} as const;

function setUp(part: QueuedPacket = PART) {
  const pacer = new RNodePacer({
    board: { platform: Platform.esp32, mcu: Mcu.esp32 },
    modulation: { bandwidth: 125_000, spreadingFactor: 8, codingRate: 5 },
    limits: new AirtimeLimits({}, new VirtualClock(), { load: () => undefined, save() {} }),
    askReady: undefined,
  });
  /** Hands over as many parts as it takes, and returns how many. */
  const fill = (now: number) => {
    let count = 0;
    for (; pacer.delayMs(part, now) <= 0; count++) pacer.handedOver(part, now);
    return count;
  };
  return { pacer, fill, partMs: pacer.airtimeMs(PART.length) };
}

const PAUSE_MS = 400;

test("one report that told of too little does not hold back later bursts", () => {
  const { pacer, fill, partMs } = setUp();
  expect(fill(0)).toBe(2);
  pacer.takeSent(partMs, 100 + partMs);
  pacer.takeSent(partMs, 1100 + 2 * partMs);
  expect(fill(1100 + 2 * partMs + PAUSE_MS)).toBe(1);
});

test("a report that never came holds back one burst, and not every later one", () => {
  const { pacer, fill, partMs } = setUp();
  fill(0);
  pacer.takeSent(2 * partMs, 50 + 2 * partMs);
  expect(fill(4000)).toBe(1);
  const overdueAt = 4100 + pacer.delayMs(PART, 4100) + 1;
  pacer.handedOver(MESSAGE, overdueAt);
  const sentAt = overdueAt + 50 + pacer.airtimeMs(MESSAGE.length);
  pacer.takeSent(pacer.airtimeMs(MESSAGE.length), sentAt);
  expect(fill(sentAt + PAUSE_MS)).toBe(1);
});

test("a board that skips its backoff gets nothing during a burst, nor in the pause for the answer", () => {
  const { pacer, fill, partMs } = setUp();
  const message = { ...MESSAGE, isAnswered: true };
  fill(0);
  pacer.takeSent(2 * partMs, 50 + 2 * partMs);
  expect(fill(4000)).toBe(1);
  expect(pacer.delayMs(message, 5000)).toBeGreaterThan(partMs);
  pacer.takeSent(partMs, 5500);
  expect(pacer.delayMs(message, 5500)).toBeCloseTo(partMs / 16);

  pacer.handedOver(message, 7300);
  expect(fill(7300)).toBe(0);
  pacer.takeSent(pacer.airtimeMs(message.length), 7850);
  expect([fill(8040), fill(8050)]).toEqual([0, 1]);
});

test("a message handed over during a burst is not taken for sent, though the report is vague", () => {
  const { pacer, fill, partMs } = setUp();
  fill(0);
  pacer.handedOver(MESSAGE, 2000);
  const now = 1000 + 2 * partMs;
  pacer.takeSent(2 * partMs + 900, now);
  expect(pacer.unsentMs(now)).toBe(pacer.airtimeMs(MESSAGE.length));
});

/** The parts in each of a run of bursts, before each of which the board waits as given. */
function burstSizes(pace: "short" | "crowded", waitsMs: number[], heardBytes = 0): number[] {
  const { pacer, fill, partMs } = setUp({ ...PART, pace });
  let now = 0;
  return waitsMs.map((waitMs) => {
    const parts = fill(now);
    if (heardBytes > 0) {
      now += pacer.airtimeMs(heardBytes);
      pacer.heard(heardBytes, now);
    }
    now += waitMs + parts * partMs;
    pacer.takeSent(parts * partMs, now);
    now += PAUSE_MS;
    return parts;
  });
}

test("several transfers get longer bursts for as long as the board's waits are long", () => {
  const waits = [...times(6, () => 950), ...times(4, () => 50)];
  expect(burstSizes("crowded", waits)).toEqual([2, 1, 1, 2, 3, 3, 3, 3, 2, 1]);
  expect(burstSizes("short", waits)).toEqual([2, 1, 1, 2, 2, 2, 2, 2, 2, 1]);
});

test("time in which others send, or the channel is jammed, does not lengthen bursts", () => {
  const shortest = [2, ...times(9, () => 1)];
  const [promptly, jammed] = [times(10, () => 50), times(10, () => 4000)];
  expect(burstSizes("crowded", promptly, 300)).toEqual(shortest);
  expect(burstSizes("crowded", jammed)).toEqual(shortest);
});
