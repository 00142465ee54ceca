import { defineConfig } from "vitest/config";

const HOUR_MS = 3_600_000;

export default defineConfig({
  test: {
    include: ["test/image/*.test.ts"],
    reporters: ["verbose"],
    allowOnly: false,
    // One emulated board keeps two cores busy.
    fileParallelism: false,
    testTimeout: HOUR_MS,
    hookTimeout: HOUR_MS,
  },
});
