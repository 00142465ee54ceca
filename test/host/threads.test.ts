import { expect, test } from "vitest";
// The built module, because worker threads cannot load TypeScript.
import { Threads } from "../../dist/src/host/work/threads.js";
import { curves } from "../../src/crypto/curves.js";
import { costInSteps, stampValue } from "../../src/crypto/stamp.js";
import { OnDemandWorker } from "../../src/host/work/on-demand-worker.js";
import { SignatureChecks } from "../../src/host/work/signature-checks.js";
import { silentLogger } from "../../src/telemetry/logger.js";
import { testScope } from "../support/test-scope.js";
import { seededRandom } from "../support/virtual-time.js";
import { until } from "../support/wait.js";

const random = seededRandom("threads");

function startThreads() {
  const threads = new Threads(silentLogger);
  testScope().defer(() => threads.close());
  return { threads, mine: (job) => new Promise((resolve) => threads.mine(job, resolve)) };
}

async function expectFloodAnswered(threads) {
  const signer = curves.signer(random(32));
  const checks = Array.from({ length: 3000 }, (_, index) => {
    const message = random(index % 300);
    const signature = signer.sign(index % 7 === 0 ? random(8) : message);
    return { message, signature, publicKey: signer.publicKey };
  });
  const answers = [];
  for (const [index, check] of checks.entries()) {
    threads.verify(check, (valid) => answers.push([index, valid]));
  }
  expect(answers.length).toBeLessThan(checks.length);
  await until("every answer", () => answers.length === checks.length);
  expect(answers).toEqual(checks.map((_, index) => [index, index % 7 !== 0]));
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
