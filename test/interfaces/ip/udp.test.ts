import { expect, test } from "vitest";
import { udpInterface } from "../../../src/interfaces/udp.js";
import { RunningDriver } from "../../support/driver.js";
import { freePort } from "../../support/ports.js";
import { testScope } from "../../support/test-scope.js";
import { until } from "../../support/wait.js";

test("a taken port fails the second interface, naming the port", async () => {
  const scope = testScope();
  const keys = { listen_ip: "127.0.0.1", port: await freePort() };
  await new RunningDriver(scope, udpInterface, keys).reaches("up");
  const reason = await new RunningDriver(scope, udpInterface, keys).reaches("failed");
  expect(reason).toContain(`UDP port ${keys.port} on 127.0.0.1 is taken`);
});

test("an interface may only listen, or only send", async () => {
  const scope = testScope();
  const port = await freePort();
  const listener = new RunningDriver(scope, udpInterface, { listen_ip: "127.0.0.1", port });
  const sender = new RunningDriver(scope, udpInterface, { forward_ip: "localhost", port });
  expect(await listener.reaches("up")).toBe(`listening on 127.0.0.1:${port}, not sending`);
  expect(await sender.reaches("up")).toBe(`not listening, sending to 127.0.0.1:${port}`);

  const packet = Buffer.alloc(40, 1);
  listener.send(packet);
  sender.send(packet);
  expect(await until("the packet", () => listener.received[0])).toEqual(packet);
  expect(listener.counters.drops()).toEqual({ receive_only: 1 });
});
