import { parentPort } from "node:worker_threads";
import type { Envelope } from "./on-demand-worker.js";
import { SignatureRing } from "./signature-ring.js";
import { lowerThreadPriority } from "./thread-priority.js";

const PATIENCE_MS = 100;

lowerThreadPriority();

parentPort?.on("message", ({ id, body }: Envelope<SharedArrayBuffer>) => {
  new SignatureRing(body).serve(PATIENCE_MS);
  parentPort?.postMessage({ id, body: "idle" });
});
