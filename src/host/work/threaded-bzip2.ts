import type { Compressor } from "../../endpoint/link-carrier.js";
import type { Bzip2Job } from "./bzip2-thread.js";
import { OnDemandWorker } from "./on-demand-worker.js";

/** bzip2 on a worker thread, since one segment would hold up forwarding for a good part of a second. */
export class ThreadedBzip2 implements Compressor {
  readonly #worker: OnDemandWorker<Bzip2Job, Uint8Array | null>;
  #fault: Error | undefined;

  constructor() {
    this.#worker = new OnDemandWorker(new URL("./bzip2-thread.js", import.meta.url), (error) => {
      this.#fault = error;
    });
  }

  compress(data: Buffer, maxBytes: number): Promise<Buffer | undefined> {
    return this.#run({ action: "compress", data, maxBytes });
  }

  decompress(data: Buffer, maxBytes: number): Promise<Buffer | undefined> {
    return this.#run({ action: "decompress", data, maxBytes });
  }

  /** Work under way never settles, so close the links first. */
  close(): Promise<void> {
    return this.#worker.close();
  }

  #run(job: Bzip2Job): Promise<Buffer | undefined> {
    return new Promise((resolve, reject) => {
      // A view would take the whole of the buffer behind it to the other thread.
      this.#worker.ask({ ...job, data: new Uint8Array(job.data) }, (output) => {
        if (output === undefined) reject(this.#fault);
        else resolve(output ? Buffer.from(output) : undefined);
      });
    });
  }
}
