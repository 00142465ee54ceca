import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { gatewayFolder, RunningGateway } from "../support/gateway.js";
import { startSystem } from "../support/system.js";
import { testScope } from "../support/test-scope.js";
import { until } from "../support/wait.js";

test("a running gateway has the helper start and stop what its config asks for", async () => {
  const scope = testScope();
  const radio = { type: "KISSInterface", enabled: true, port: "tcp://127.0.0.1" };
  const direwolf = { sound_card: "plughw:1,0" };
  const folder = gatewayFolder(scope, { direwolf, interfaces: { radio } });
  const box = await startSystem(scope, folder);
  const env = { RNGATE_SYSTEM_SOCKET: box.socket };
  const gateway = await RunningGateway.start(scope, folder, { env });
  await until("Dire Wolf", () => box.machine.units.size > 0);
  expect([...box.machine.units]).toEqual(["rngate-direwolf.service"]);

  const without = gatewayFolder(scope, { direwolf, interfaces: {} });
  writeFileSync(join(folder, "config.yaml"), readFileSync(join(without, "config.yaml")));
  gateway.child.process.kill("SIGHUP");
  await until("its end", () => box.machine.units.size === 0);
});
