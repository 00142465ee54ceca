import { randomBytes } from "node:crypto";
import { costInSteps } from "../../src/crypto/stamp.js";
import { STAMPS_PER_TRY, stampSearch } from "../../src/crypto/stamp-search.js";
import { runToEnd } from "../../test/support/child.js";
import { pythonTool } from "../../test/support/python.js";
import { rngate } from "../contenders.js";
import { AHEAD, type Workload } from "../workload.js";

const MATERIAL_BYTES = 90;
const SECONDS = 2;

/** The least that Python must do for each try. */
const PYTHON_LOOP = `
import hashlib, os, time
prefix, count, end = hashlib.sha256(os.urandom(${MATERIAL_BYTES})), 0, time.time() + ${SECONDS}
while time.time() < end:
    for number in range(count, count + 10000):
        digest = prefix.copy()
        digest.update(number.to_bytes(14, "big"))
        if digest.digest() < bytes(32): break
    count += 10000
print(count / ${SECONDS})`;

function ourRate(): number {
  const search = stampSearch(randomBytes(MATERIAL_BYTES), costInSteps(100), randomBytes);
  const startedAt = performance.now();
  let tries = 0;
  for (; performance.now() - startedAt < 1000 * SECONDS; tries++) search();
  return (1000 * tries * STAMPS_PER_TRY) / (performance.now() - startedAt);
}

/** No rnsd at hand mines network stamps, so a bare loop in its Python stands in. */
export const mining: Workload = {
  name: "mining",
  figures: [
    { name: "Stamp hashes, on one core", unit: "/s", target: { atLeast: 2e6 } },
    { name: "The same, against Python", unit: "/s", target: AHEAD },
  ],
  async measure(scope, contender) {
    const isPython = contender.name.startsWith("rnsd");
    if (!isPython && contender !== rngate) return [];
    const loop = [pythonTool("python"), "-c", PYTHON_LOOP];
    const rate = isPython ? Number((await runToEnd(scope, loop)).stdout) : ourRate();
    return [rate, rate];
  },
};
