import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Admin } from "../support/admin.js";
import { gatewayFolder, tcpClient, tcpServer } from "../support/gateway.js";
import { freePort } from "../support/ports.js";
import { testScope } from "../support/test-scope.js";
import { changeConfig, Pair } from "./support.js";

/** CPU time, which does not depend on how busy the machine is. */
function ticksIn(stat: string): number {
  const [user, system] = readFileSync(stat, "utf8").split(") ")[1].split(" ").slice(11, 13);
  return Number(user) + Number(system);
}

test("a very large config is checked beside the thread that forwards", async () => {
  const scope = testScope();
  const port = await freePort();
  const keys = { enabled: false, passphrase: "hunter2", mode: "gateway", announce_cap: 5 };
  const spares = Array.from({ length: 250 }, (_, n) => [`Spare ${n}`, tcpClient(n + 1, keys)]);
  const interfaces = { Hub: tcpServer(port), ...Object.fromEntries(spares) };
  const admin = await Admin.start(scope, gatewayFolder(scope, { name: "Large", interfaces }));
  const pair = await Pair.connect(scope, port, (await admin.call("GET /status")).identity);
  const { text, revision } = await admin.call("GET /config");
  expect(text).toContain("Spare 249");
  expect(text).not.toContain("hunter2");

  await admin.call("GET /doctor");
  const { pid } = admin.gateway.child.process;
  const ticks = () => [`/proc/${pid}/task/${pid}/stat`, `/proc/${pid}/stat`].map(ticksIn);
  const before = ticks();
  const edits = [{ kind: "interface", name: "Spare 7", set: { target_port: 4242, mode: "full" } }];
  const preview = await admin.call("POST /config/preview", { body: { revision, edits } });
  await admin.call("GET /doctor");
  const [forwarding, all] = ticks().map((after, index) => after - before[index]);
  expect(preview.diff).toContain("+    target_port: 4242");
  expect(forwarding / all).toBeLessThan(0.25);

  const missing = [{ kind: "removeInterface", name: "Nobody" }];
  const refused = await admin.call("POST /config/preview", { body: { revision, edits: missing } });
  expect(refused.problems).toMatchObject([{ code: "invalid_edit", isBlocking: true }]);
  expect((await changeConfig(admin, ...edits)).status).toBe(200);
  const saved = readFileSync(join(admin.folder, "config.yaml"), "utf8");
  expect(saved.match(/hunter2|target_port: 4242/g)).toHaveLength(251);
  await pair.expectRouting();
});
