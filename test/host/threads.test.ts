import { expect, onTestFinished, test, vi } from "vitest";
// The built module, because worker threads cannot load TypeScript.
import { Threads } from "../../dist/src/host/work/threads.js";
import { curves } from "../../src/crypto/curves.js";
import { costInSteps, stampValue } from "../../src/crypto/stamp.js";
import { OnDemandWorker } from "../../src/host/work/on-demand-worker.js";
import { SignatureChecks } from "../../src/host/work/signature-checks.js";
import { RING_SLOTS, SignatureRing } from "../../src/host/work/signature-ring.js";
import { silentLogger } from "../../src/telemetry/logger.js";
import { packSigned } from "../../src/wire/signed.js";
import { runToEnd } from "../support/child.js";
import { testScope } from "../support/test-scope.js";
import { seededRandom } from "../support/virtual-time.js";
import { until } from "../support/wait.js";

const random = seededRandom("threads");

function startThreads() {
  const threads = new Threads(silentLogger);
  testScope().defer(() => threads.close());
  return { threads, mine: (job) => new Promise((resolve) => threads.mine(job, resolve)) };
}

const isForged = (index) => index % 7 === 0;

function checksOf(count, longest = 500) {
  const signer = curves.signer(random(32));
  return Array.from({ length: count }, (_, index) => {
    const message = random((3 * index) % longest);
    const signature = signer.sign(isForged(index) ? random(8) : message);
    return { signed: packSigned(signature, signer.publicKey, message) };
  });
}

/** Runs `action` in place of the next signature check. */
function atNextCheck(action) {
  const spy = vi.spyOn(curves, "verify").mockImplementationOnce(action);
  onTestFinished(() => spy.mockRestore());
}

async function expectFloodAnswered(threads) {
  // Some are too long for a slot of the ring.
  const checks = checksOf(3000, 700);
  const answers = [];
  for (const [index, check] of checks.entries()) {
    threads.verify(check, (valid) => answers.push([index, valid]));
  }
  expect(answers.length).toBeLessThan(checks.length);
  await until("every answer", () => answers.length === checks.length);
  expect(answers).toEqual(checks.map((_, index) => [index, !isForged(index)]));
}

test("a flood of signatures moves off the event loop, and is answered rightly and in order", async () => {
  await expectFloodAnswered(startThreads().threads);
});

test.each([
  ["cannot start", "none:thread.js"],
  ["dies", "data:text/javascript,throw new Error()"],
])("so it is when the thread %s", async (_how, script) => {
  const faults = [];
  const thread = new OnDemandWorker(new URL(script), (fault) => faults.push(fault));
  const checks = new SignatureChecks(thread);
  testScope().defer(() => checks.close());
  await expectFloodAnswered(checks);
  expect(faults.length).toBeGreaterThan(0);
});

test("and when it never finishes a check that it has taken", async () => {
  let stalls = 0;
  const stall = () => {
    throw new Error("stalled");
  };
  const thread = {
    ask(memory) {
      atNextCheck(stall);
      expect(() => new SignatureRing(memory).serve(0)).toThrow("stalled");
      stalls++;
    },
  };
  await expectFloodAnswered(new SignatureChecks(thread));
  expect(stalls).toBe(1);
});

/** Without a thread, on a clock that moves only by `time.ms` and by `checkMs` with each check. */
function checksTaking(checkMs) {
  const time = { ms: 1000 };
  vi.spyOn(performance, "now").mockImplementation(() => time.ms);
  vi.spyOn(curves, "verify").mockImplementation(() => {
    time.ms += checkMs;
    return true;
  });
  const checks = new SignatureChecks({ ask() {}, async close() {} });
  onTestFinished(() => checks.close().then(() => vi.restoreAllMocks()));
  return { checks, time };
}

test.each([2, 11, 300])(
  "where a check takes %i ms, only a burst's first is done on the spot",
  (ms) => {
    const { checks } = checksTaking(ms);
    let answered = 0;
    for (const check of checksOf(100)) checks.verify(check, () => answered++);
    expect(answered).toBe(1);
  },
);

test.each([
  [0, 4],
  [20, 80],
  [10_000, 400],
])("after %i ms of other work, a turn makes %i checks", async (busyMs, expected) => {
  const { checks, time } = checksTaking(1 / 16);
  const [check] = checksOf(1);
  for (let count = 0; count < 1000; count++) checks.verify(check, () => {});
  curves.verify.mockClear();
  time.ms += busyMs;
  await new Promise(setImmediate);
  expect(curves.verify).toHaveBeenCalledTimes(expected);
});

test("urgent checks go ahead of a flood, and do not shut it out", async () => {
  const { checks } = checksTaking(1 / 16);
  const [check] = checksOf(1);
  const answers = [];
  for (const isUrgent of [false, true]) {
    for (let count = 0; count < 2000; count++) {
      checks.verify({ ...check, isUrgent }, () => answers.push(isUrgent));
    }
  }
  while (answers.length < 4000) await new Promise(setImmediate);
  const urgentEarly = answers.slice(0, 1000).filter(Boolean).length;
  expect(urgentEarly).toBeGreaterThan(450);
  expect(urgentEarly).toBeLessThan(550);
});

test("a check that is cut short is not made whole by its slot's old bytes", () => {
  const ring = new SignatureRing();
  const [, { signed }] = checksOf(2);
  const verdictsOf = (offer) => {
    const slots = Array.from({ length: RING_SLOTS }, (_, index) => ring.offer(offer(index)));
    new SignatureRing(ring.memory).serve(0);
    return new Set(slots.map((slot) => ring.verdictAt(slot)));
  };
  expect(verdictsOf(() => signed)).toEqual(new Set([true]));
  expect(verdictsOf((index) => signed.slice(0, index % signed.length))).toEqual(new Set([false]));
});

test("the real thread judges what is on offer, and leaves what was withdrawn", async () => {
  const script = new URL("../../dist/src/host/work/signature-thread.js", import.meta.url);
  const thread = new OnDemandWorker(script, () => {});
  testScope().defer(() => thread.close());
  const ring = new SignatureRing();
  const [withdrawn, ...slots] = checksOf(RING_SLOTS).map((check) => ring.offer(check.signed));
  expect(ring.withdraw(withdrawn)).toBe(true);
  expect(await new Promise((resolve) => thread.ask(ring.memory, resolve))).toBe("idle");
  expect(ring.verdictAt(withdrawn)).toBeUndefined();
  expect(slots.map((slot) => ring.verdictAt(slot))).toEqual(slots.map((slot) => !isForged(slot)));
  expect(ring.withdraw(slots[0])).toBe(false);
});

test("a late verdict cannot be taken for that of a later check", () => {
  const ring = new SignatureRing();
  const [forged, sound] = checksOf(2);
  const slot = ring.offer(sound.signed);
  let laterSlots = [];
  atNextCheck(() => {
    laterSlots = Array.from({ length: RING_SLOTS }, () => ring.offer(forged.signed));
    return true;
  });
  new SignatureRing(ring.memory).serve(0);
  expect(laterSlots).not.toContain(slot);
  const verdicts = laterSlots.slice(0, -1).map((later) => ring.verdictAt(later));
  expect(verdicts).toEqual(Array(RING_SLOTS - 1).fill(false));
});

test("stamps of all kinds are mined while an endless job runs, and a timeout ends one", async () => {
  const { mine } = startThreads();
  const [destination, request, link] = [random(90), random(32), random(48)];
  const endless = { kind: "stamp", material: destination, cost: costInSteps(90) };
  void mine(endless);

  const [stamp, key, timedOut] = await Promise.all([
    mine({ kind: "stamp", material: request, cost: costInSteps(15.8) }),
    mine({ kind: "key", material: link, cost: costInSteps(8.5) }),
    mine({ ...endless, timeoutMs: 50 }),
  ]);
  expect(stampValue(request, stamp)).toBeGreaterThanOrEqual(costInSteps(15.8));
  expect(stampValue(link, curves.exchangeKey(key))).toBeGreaterThanOrEqual(costInSteps(8.5));
  expect(timedOut).toBeUndefined();
});

test("a stamp is mined where Node has no WebAssembly", async () => {
  const [material, cost] = [random(90), costInSteps(10)];
  const module = new URL("../../dist/src/crypto/stamp-search.js", import.meta.url);
  const program = `
    import { randomBytes } from "node:crypto";
    import { stampSearch } from "${module}";
    const search = stampSearch(Buffer.from("${material.toString("hex")}", "hex"), ${cost}, randomBytes);
    let stamp;
    while (!stamp) stamp = search();
    console.log(typeof WebAssembly, stamp.toString("hex"));`;
  const command = [process.execPath, "--jitless", "--input-type=module", "--eval", program];
  const [webAssembly, stamp] = (await runToEnd(testScope(), command)).stdout.trim().split(" ");
  expect(webAssembly).toBe("undefined");
  expect(stampValue(material, Buffer.from(stamp, "hex"))).toBeGreaterThanOrEqual(cost);
});
