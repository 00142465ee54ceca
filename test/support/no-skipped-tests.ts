import type { Reporter, TestModule } from "vitest/node";

/** In CI a skipped test fails the run: it would otherwise look like a pass. */
export class NoSkippedTests implements Reporter {
  onTestRunEnd(modules: readonly TestModule[]): void {
    if (!process.env.CI) return;
    for (const module of modules) {
      for (const test of module.children.allTests("skipped")) {
        console.error(`Skipped: ${test.fullName}`);
        process.exitCode = 1;
      }
    }
  }
}
