import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { PASSWORD } from "../support/admin.js";
import { Panel } from "../support/browser.js";
import { Child } from "../support/child.js";
import { freePort } from "../support/ports.js";
import { projectRoot } from "../support/python.js";
import { testScope } from "../support/test-scope.js";

test("the demo shows a mesh that says it is simulated, asks no other host, and tidies up", async () => {
  const scope = testScope();
  const [host, TMPDIR] = [`127.0.0.1:${await freePort()}`, scope.folder()];
  const command = ["npm", "run", "demo", "--ignore-scripts", "--", "--admin", host];
  const demo = new Child(scope, command, { cwd: projectRoot, env: { TMPDIR } });
  scope.defer(() => demo.stop());
  const [link] = await demo.waitFor(/http:\S+welcome\/[\w-]+/, 90_000);
  const panel = await Panel.blank(scope, `http://${host}`);
  const hosts = new Set();
  panel.page.on("request", (request) => hosts.add(new URL(request.url()).host));
  await panel.page.goto(link);
  await panel.fill({ "New password": PASSWORD, "Once more": PASSWORD });
  await panel.press("Set the password");
  await panel.press("Skip the set-up");

  await panel.sees("Simulated gateway");
  await panel.sees("3 of 3");
  await panel.visit("network");
  await panel.sees(/\(simulated\)/);
  await panel.audit("demo-map");
  await panel.visit("");
  await panel.sees(/at -\d+ dBm/);
  await panel.audit("demo");
  await panel.visit("radios");
  await panel.sees("simulated-heltec-v3");
  await panel.sees("Working");
  await panel.audit("demo-radios");
  const elsewhere = {
    data: { port: "/dev/ttyUSB0", kind: "info" },
    headers: { origin: panel.url },
  };
  const refusal = await panel.page.request.post(`${panel.url}/api/v1/radios/jobs`, elsewhere);
  expect(await refusal.json()).toMatchObject({ code: "port_not_allowed" });
  expect([...hosts]).toEqual([host]);

  await panel.page.close();
  expect(await demo.stop()).toBe(0);
  expect(readdirSync(TMPDIR).filter((name) => name.startsWith("rngate"))).toEqual([]);
});

test("the whole panel is under 150 kB gzipped", () => {
  const entries = readdirSync(join(projectRoot, "dist/web-admin"), {
    recursive: true,
    withFileTypes: true,
  });
  const files = entries.filter((entry) => entry.isFile() && !entry.name.endsWith(".gz"));
  const sizes = files.map(
    (file) => gzipSync(readFileSync(join(file.parentPath, file.name))).length,
  );
  expect(files.map(({ name }) => name)).toContain("index.html");
  expect(sizes.reduce((sum, size) => sum + size)).toBeLessThan(150_000);
});
