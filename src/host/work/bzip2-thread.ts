import { parentPort } from "node:worker_threads";
import type { Compressor } from "../../endpoint/link-carrier.js";
import { bzip2 } from "../bzip2.js";
import type { Envelope } from "./on-demand-worker.js";

export interface Bzip2Job {
  readonly action: keyof Compressor;
  readonly data: Uint8Array;
  readonly maxBytes: number;
}

parentPort?.on("message", async ({ id, body }: Envelope<Bzip2Job>) => {
  const output = await bzip2[body.action](Buffer.from(body.data), body.maxBytes);
  parentPort?.postMessage({ id, body: output ?? null });
});
