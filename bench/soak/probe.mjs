// Loaded into the gateway. Only after a full collection does the heap show a small leak.
import { getHeapCodeStatistics } from "node:v8";
import { isMainThread } from "node:worker_threads";

function report() {
  const { code_and_metadata_size, bytecode_and_metadata_size } = getHeapCodeStatistics();
  const code = code_and_metadata_size + bytecode_and_metadata_size;
  console.error(`soak memory ${JSON.stringify({ ...process.memoryUsage(), code })}`);
}

if (isMainThread) {
  process.on("SIGUSR2", () => {
    globalThis.gc();
    // Buffers are freed a moment after the collection that finds them.
    setTimeout(report, 100);
  });
}
