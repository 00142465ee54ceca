import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Child } from "../support/child.js";
import { projectRoot } from "../support/python.js";
import { testScope } from "../support/test-scope.js";
import { until } from "../support/wait.js";

const JOB = `
const { runAvrdude } = await import(process.argv[1]);
const { signal } = new AbortController();
await runAvrdude({ args: [], signal, stallMs: 60_000, onProgress: () => console.log("writing") });
`;

/** Where nothing reaps orphans, one that has ended stays listed. */
function isRunning(processId: string): boolean {
  const path = `/proc/${processId}/stat`;
  return existsSync(path) && !/\) [ZX] /.test(readFileSync(path, "utf8"));
}

test("an avrdude that hangs ends when its job is killed", async () => {
  const scope = testScope();
  const folder = scope.folder();
  const hangs = `#!/bin/sh\necho $$ > "${folder}/pid"\necho "Writing |"\nexec sleep 60\n`;
  writeFileSync(join(folder, "avrdude"), hangs, { mode: 0o755 });
  const module = join(projectRoot, "dist/firmware-tools/flash/avrdude.js");
  const env = { PATH: `${folder}:${process.env.PATH}` };
  const job = new Child(scope, [process.execPath, "--input-type=module", "-e", JOB, module], {
    env,
  });
  await job.waitFor(/writing/, 20_000);
  const avrdude = readFileSync(join(folder, "pid"), "utf8").trim();
  expect(isRunning(avrdude)).toBe(true);
  await job.stop("SIGKILL");
  await until("avrdude to end", () => !isRunning(avrdude));
});
