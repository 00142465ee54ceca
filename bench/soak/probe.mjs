// Loaded into the gateway. Only after a full collection does the heap show a small leak.
import { isMainThread } from "node:worker_threads";

if (isMainThread) {
  process.on("SIGUSR2", () => {
    globalThis.gc();
    // Buffers are freed a moment after the collection that finds them.
    setTimeout(() => console.error(`soak memory ${JSON.stringify(process.memoryUsage())}`), 100);
  });
}
