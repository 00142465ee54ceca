import { defineConfig } from "vitest/config";
import { NoSkippedTests } from "./test/support/no-skipped-tests.js";

/** With real peers, or too long to run on both Node versions. */
const RUN_ONCE = [
  "test/browser/**/*.test.ts",
  "test/faults/**/*.test.ts",
  "test/interop/**/*.test.ts",
  "test/packaging/**/*.test.ts",
  "test/simulation/full-day.test.ts",
];

export default defineConfig({
  test: {
    reporters: ["default", new NoSkippedTests()],
    allowOnly: false,
    // Most of the time goes to waiting for real peers, so more workers than cores pays.
    maxWorkers: 4,
    projects: [
      {
        test: {
          name: "unit",
          include: ["test/**/*.test.ts"],
          exclude: [...RUN_ONCE, "test/image/**"],
          setupFiles: ["test/support/seed.ts"],
          testTimeout: 60_000,
          hookTimeout: 60_000,
        },
      },
      {
        test: {
          name: "interop",
          include: RUN_ONCE,
          setupFiles: ["test/support/seed.ts"],
          testTimeout: 240_000,
          hookTimeout: 240_000,
        },
      },
    ],
  },
});
