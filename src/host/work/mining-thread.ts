import { randomBytes } from "node:crypto";
import { parentPort } from "node:worker_threads";
import { stampedKeySearch, stampSearch } from "../../crypto/stamp-search.js";
import type { StampJob } from "../../transport/environment.js";
import type { Envelope } from "./on-demand-worker.js";
import { lowerThreadPriority } from "./thread-priority.js";

lowerThreadPriority();

parentPort?.on("message", ({ id, body: job }: Envelope<StampJob>) => {
  const makeSearch = job.kind === "key" ? stampedKeySearch : stampSearch;
  const search = makeSearch(job.material, job.cost, randomBytes);
  const deadline = performance.now() + (job.timeoutMs ?? Number.POSITIVE_INFINITY);

  // Jobs take turns, so that a path request does not wait minutes for a destination's stamp.
  const takeTurn = (): void => {
    const found = search();
    if (!found && performance.now() < deadline) setImmediate(takeTurn);
    else parentPort?.postMessage({ id, body: found && Uint8Array.from(found) });
  };
  takeTurn();
});
