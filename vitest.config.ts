import { defineConfig } from "vitest/config";
import { ELSEWHERE, PROJECTS } from "./scripts/test-projects.mjs";
import { LongestFirst } from "./test/support/longest-first.js";
import { NoSkippedTests } from "./test/support/no-skipped-tests.js";

export default defineConfig({
  test: {
    reporters: ["default", new NoSkippedTests()],
    allowOnly: false,
    // Most of the time goes to waiting for real peers, so more workers than cores pays.
    maxWorkers: 4,
    sequence: { sequencer: LongestFirst },
    // Each project would otherwise compile the same sources again.
    experimental: { fsModuleCache: true, fsModuleCachePath: ".cache/vitest" },
    projects: PROJECTS.map(({ name, include, options }, index) => ({
      test: {
        ...options,
        name,
        include,
        exclude: [...ELSEWHERE, ...PROJECTS.slice(0, index).flatMap((each) => each.include)],
        setupFiles: ["test/support/seed.ts"],
      },
    })),
  },
});
