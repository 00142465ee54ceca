import { fileURLToPath } from "node:url";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { Child } from "../../support/child.js";
import { Namespace } from "../../support/namespace.js";
import { projectRoot } from "../../support/python.js";
import { Scope } from "../../support/scope.js";
import { until } from "../../support/wait.js";

export type Checks = ReadonlyMap<string, (scope: Scope) => Promise<void>>;

const RUNNER = fileURLToPath(new URL("run-isolated.ts", import.meta.url));

/**
 * Declares a test for each check that a module exports. These checks add network devices and
 * multicast, so each set runs in a child process in a namespace of its own, all sets at once.
 */
export async function describeIsolated(module: URL): Promise<void> {
  const sets: Record<string, Checks> = await import(module.href);
  const scope = new Scope();
  afterAll(() => scope.close());

  for (const [exportName, checks] of Object.entries(sets)) {
    let child: Child;
    beforeAll(async () => {
      const command = [process.execPath, "--import", "tsx", RUNNER, module.href, exportName];
      const namespace = await Namespace.create(scope);
      child = new Child(scope, command, { namespace, cwd: projectRoot });
    });

    describe(exportName, () => {
      for (const name of checks.keys()) {
        test(name, async () => {
          const [line] = await child.waitFor(lineFor(name), 55_000);
          expect(JSON.parse(line).outcome).toBe("passed");
        });
      }
      test("leaves no socket or timer that keeps the process alive", async () => {
        await until("the process to end", () => child.process.exitCode !== null);
        expect(await child.exited).toBe(0);
      });
    });
  }
}

function lineFor(name: string): RegExp {
  const literal = JSON.stringify(name).replace(/\W/g, "\\$&");
  return new RegExp(`^\\{"name":${literal}.*\\n`, "m");
}
