import { parentPort } from "node:worker_threads";
import type { Envelope } from "./on-demand-worker.js";
import { type SignatureBatch, verifyBatch } from "./signature-batch.js";

parentPort?.on("message", ({ id, body }: Envelope<SignatureBatch>) => {
  parentPort?.postMessage({ id, body: verifyBatch(body) });
});
