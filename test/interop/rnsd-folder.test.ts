import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Child, runToEnd } from "../support/child.js";
import { gatewayFolder, RunningGateway, tcpClient, tcpServer } from "../support/gateway.js";
import { freePort } from "../support/ports.js";
import { pythonTool, rnsdFolder } from "../support/python.js";
import { PythonPeer } from "../support/python-peer.js";
import { testScope } from "../support/test-scope.js";

test("an rnsd folder runs as it is, with its identity, and rnsd runs on it afterwards", async () => {
  const scope = testScope();
  const port = await freePort();
  const code = { passphrase: '"a, b # c"' };
  const folder = rnsdFolder(scope, {
    reticulum: { enable_transport: "Yes", respond_to_probes: "Yes" },
    stamps: { enforce_stamps: "No" },
    interfaces: { "Home server": tcpServer(port, code) },
  });
  const config = readFileSync(join(folder, "config"));
  const startRnsd = async () => {
    const rnsd = new Child(scope, [pythonTool("rnsd"), "--config", folder]);
    const [, probe] = await rnsd.waitFor(/probe requests on <[^:]+:(\w{32})>/);
    await rnsd.waitFor(/Started rnsd/);
    return { rnsd, probe };
  };
  const rnprobe = async (address) => {
    const client = rnsdFolder(scope, { interfaces: { up: tcpClient(port, code) } });
    const args = ["--config", client, "rnstransport.probe", address];
    return (await runToEnd(scope, [pythonTool("rnprobe"), ...args])).stdout;
  };

  const { rnsd, probe } = await startRnsd();
  await rnsd.stop();
  const storage = readdirSync(join(folder, "storage"));

  const gateway = await RunningGateway.start(scope, folder);
  await gateway.allUp();
  expect((await gateway.status()).probe.destination).toBe(probe);
  expect(await rnprobe(probe)).toContain("Valid reply");
  expect(await gateway.child.stop()).toBe(0);
  expect(readFileSync(join(folder, "config"))).toEqual(config);
  expect(readdirSync(join(folder, "storage"))).toEqual(storage);
  expect(readdirSync(folder)).not.toContain("config.yaml");

  expect((await startRnsd()).probe).toBe(probe);
  expect(await rnprobe(probe)).toContain("Valid reply");
});

test("after a restart a Python client gets its paths back by its tunnel, unannounced", async () => {
  const scope = testScope();
  const port = await freePort();
  const folder = gatewayFolder(scope, { interfaces: { clients: tcpServer(port) } });
  const python = () =>
    PythonPeer.start(scope, rnsdFolder(scope, { interfaces: { up: tcpClient(port) } }));
  const before = await RunningGateway.start(scope, folder);
  await before.allUp();
  const { identity } = await before.status();
  const resident = await python();
  resident.tell("announce");
  await before.pathTo(resident.address);
  await before.child.stop();

  const after = await RunningGateway.start(scope, folder);
  expect((await after.status()).identity).toBe(identity);
  expect(await after.paths()).toMatchObject([{ destination: resident.address, hops: 1 }]);
  await after.pathTo(resident.address);
  const visitor = await python();
  visitor.tell("probe", { address: resident.address, name: "test.peer" });
  expect((await visitor.next("probed")).delivered).toBe(true);
});

test("rnsd accepts our tunnel request, and restores our paths when we call again", async () => {
  const scope = testScope();
  const port = await freePort();
  const hub = rnsdFolder(scope, {
    reticulum: { enable_transport: true },
    logging: { loglevel: 7 },
    interfaces: { clients: tcpServer(port) },
  });
  const rnsd = new Child(scope, [pythonTool("rnsd"), "--config", hub]);
  await rnsd.waitFor(/Started rnsd/);
  const folder = gatewayFolder(scope, { interfaces: { hub: tcpClient(port) } });

  const gateway = await RunningGateway.start(scope, folder);
  const [, tunnel] = await rnsd.waitFor(/Tunnel endpoint <(\w+)> established/);
  await gateway.child.stop();
  await RunningGateway.start(scope, folder);
  const [, again] = await rnsd.waitFor(/Tunnel endpoint <(\w+)> reappeared. Restoring paths/);
  expect(again).toBe(tunnel);
});
