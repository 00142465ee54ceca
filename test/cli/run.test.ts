import { once } from "node:events";
import { mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { expect, test } from "vitest";
import { hexOf } from "../../src/wire/packed.js";
import { Child, runToEnd } from "../support/child.js";
import { gatewayFolder, RNGATE, RunningGateway, rngate, tcpServer } from "../support/gateway.js";
import { Namespace } from "../support/namespace.js";
import { freePort } from "../support/ports.js";
import { RawPeer } from "../support/raw-peer.js";
import { testScope } from "../support/test-scope.js";
import { Remote, relayed } from "../support/traffic.js";
import { seededRandom } from "../support/virtual-time.js";
import { until } from "../support/wait.js";

const json = async (scope, command, folder) =>
  JSON.parse((await rngate(scope, command, "--json", "--config", folder)).stdout);

test.each([
  ["HOME", ".rngate"],
  ["RNGATE_CONFIG", ""],
])("a first start under $%s writes a config, logs JSON and stops cleanly", async (name, below) => {
  const scope = testScope();
  const [namespace, other] = [await Namespace.create(scope), await Namespace.create(scope)];
  const home = scope.folder();
  const options = { namespace, env: { RNGATE_CONFIG: undefined, [name]: home } };
  const child = new Child(scope, [...RNGATE, "run"], options);
  await child.waitFor(/gateway started/);
  expect(readFileSync(join(home, below, "config.yaml"), "utf8")).toMatch(/^#.*version: 1/s);

  const status = async () =>
    JSON.parse((await runToEnd(scope, [...RNGATE, "status", "--json"], options)).stdout);
  expect(await status()).toMatchObject({
    transport: true,
    interfaces: [{ type: "AutoInterface", state: "waiting", enforcesStamps: true }],
  });
  await namespace.connect(other, "wl0");
  await until("the new device", async () => (await status()).interfaces[0].state === "up");

  expect(await child.stop("SIGTERM")).toBe(0);
  const messages = child.stdout
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line).msg);
  expect(messages).toContain("admin server listening");
  expect([messages.at(-1), child.stderr]).toEqual(["gateway stopped", ""]);
});

test("on a terminal the log is readable, and names stay text", async () => {
  const scope = testScope();
  const radio = { type: "KISSInterface", port: "/dev/\u001b[2Jabsent" };
  const folder = gatewayFolder(scope, { interfaces: { radio } });
  const command = `${RNGATE.join(" ")} run --admin off --config ${folder}`;
  const terminal = new Child(scope, ["socat", "-", `EXEC:${command},pty`]);
  scope.defer(() => terminal.stop());
  await terminal.waitFor(/INFO.*gateway started/);
  await terminal.waitFor(/WARN.*interface waiting.*absent/);
  expect(terminal.output).not.toMatch(/^\{/m);
  expect(terminal.output).not.toContain("\u001b[2J");
});

test("an IPv6 address that the admin server cannot have is named in brackets", async () => {
  const scope = testScope();
  const folder = gatewayFolder(scope, { interfaces: {} });
  const gateway = await RunningGateway.start(scope, folder, { admin: "[2001:db8::1]:4280" });
  expect((await gateway.status()).notices[0].message).toContain("listen on [2001:db8::1]:4280: ");
});

test("/healthz answers, as soon as its port is free", async () => {
  const scope = testScope();
  const port = await freePort();
  const squatter = createServer().listen(port, "127.0.0.1");
  await once(squatter, "listening");
  scope.defer(() => squatter.close());
  const folder = gatewayFolder(scope, { interfaces: {} });
  const gateway = await RunningGateway.start(scope, folder, { admin: `127.0.0.1:${port}` });
  expect((await gateway.status()).notices[0].message).toContain(`${port}: the port is taken`);

  squatter.close();
  await gateway.child.waitFor(/admin server listening/);
  const response = await fetch(`http://127.0.0.1:${port}/healthz`);
  expect([response.status, await response.json()]).toEqual([200, { status: "ok" }]);
  expect((await gateway.status()).notices).toEqual([]);
  expect(await gateway.child.stop()).toBe(0);
});

test("faulty and absent interfaces are shown as such, while the others carry traffic", async () => {
  const scope = testScope();
  const [port, closedPort] = [await freePort(), await freePort()];
  const lora = {
    frequency: "869.525 MHz",
    bandwidth: "125 kHz",
    spreadingfactor: 8,
    codingrate: 5,
  };
  const folder = gatewayFolder(scope, {
    interfaces: {
      good: tcpServer(port),
      clash: tcpServer(port, { passphrase: "hunter2" }),
      miscoded: tcpServer(closedPort, { passphrse: "hunter2" }),
      off: tcpServer(closedPort, { enabled: false }),
      radio: { type: "RNodeInterface", port: "/dev/absent", txpower: 14, ...lora },
    },
  });
  const gateway = await RunningGateway.start(scope, folder);
  const remote = new Remote(seededRandom(1));
  const raw = relayed(remote.announce(), 2, "r".repeat(16));
  (await RawPeer.connect(scope, port)).send(raw);
  await gateway.pathTo(hexOf(remote.address));
  await until("the radio", async () => (await gateway.interface("radio")).state !== "starting");

  const status = await json(scope, "status", folder);
  const reason = (text) => expect.stringContaining(text);
  expect(status.interfaces).toMatchObject([
    { name: "good", state: "up", traffic: { receivedPackets: 1, receivedBytes: raw.length } },
    { name: "clash", state: "failed", reason: reason(String(port)) },
    { name: "miscoded", state: "disabled", reason: reason("passphrase"), code: "config_invalid" },
    { name: "off", state: "disabled" },
    { name: "radio", state: "waiting", reason: reason("/dev/absent") },
  ]);
  const path = { destination: hexOf(remote.address), hops: 3, via: "72".repeat(16) };
  expect(await json(scope, "paths", folder)).toMatchObject([{ ...path, interface: "good" }]);

  const statusText = (await rngate(scope, "status", "--config", folder)).stdout;
  expect(statusText).toMatch(/good \(TCPServerInterface\)\n +State +up: listening.*183 B in/s);
  const pathsText = (await rngate(scope, "paths", "--config", folder)).stdout;
  expect(pathsText).toMatch(new RegExp(`${path.destination} +3 +${path.via} +2 h +good`));
  expect(statusText + JSON.stringify(status) + gateway.child.output).not.toContain("hunter2");
});

test("one gateway runs per folder, however long its path, and starts again after a kill", async () => {
  const scope = testScope();
  const folder = join(scope.folder(), "a long name ".repeat(12));
  renameSync(gatewayFolder(scope, { interfaces: {} }), folder);
  const first = await RunningGateway.start(scope, folder);
  const { identity } = await json(scope, "status", folder);
  const second = await rngate(scope, "run", "--admin", "off", "--config", folder);
  expect([second.code, second.stderr]).toEqual([1, expect.stringContaining("Another rngate")]);

  await first.child.stop("SIGKILL");
  const asked = await rngate(scope, "status", "--config", folder);
  expect([asked.code, asked.stderr]).toEqual([1, expect.stringContaining("No gateway is running")]);
  expect((await (await RunningGateway.start(scope, folder)).status()).identity).toBe(identity);
});

test("SIGHUP is survived, and SIGTERM does not wait for a stamp", async () => {
  const scope = testScope();
  const config = { reticulum: { respond_to_probes: true }, stamps: { destination_value: 90 } };
  const folder = gatewayFolder(scope, { ...config, interfaces: {} });
  const gateway = await RunningGateway.start(scope, folder);
  gateway.child.process.kill("SIGHUP");
  await gateway.child.waitFor(/SIGHUP: read the config/);
  expect((await gateway.status()).probe.stamp).toBe("mining");
  expect(await gateway.child.stop()).toBe(0);
});

test.each([
  ["a full disk", 'exec "$@" >/dev/full'],
  [
    "a pipe that nobody reads",
    'mkfifo log; exec 3<>log; head -c 65536 /dev/zero >&3; exec "$@" >&3',
  ],
])("with its log on %s it runs, and stops when told to", async (_name, script) => {
  const scope = testScope();
  const folder = gatewayFolder(scope, { interfaces: {} });
  const command = [
    "sh",
    "-c",
    script,
    "sh",
    ...RNGATE,
    "run",
    "--admin",
    "off",
    "--config",
    folder,
  ];
  const child = new Child(scope, command, { cwd: folder });
  await until(
    "an answer",
    async () => (await rngate(scope, "status", "--config", folder)).code === 0,
  );
  expect(await child.stop()).toBe(0);
});

test("what keeps a gateway from starting is said in a line", async () => {
  const scope = testScope();
  const refusal = async (folder, admin = "off") => {
    const { code, stderr } = await rngate(scope, "run", "--admin", admin, "--config", folder);
    expect([code, stderr.includes("    at ")]).toEqual([1, false]);
    return stderr;
  };
  const folder = gatewayFolder(scope, { interfaces: {} });
  expect(await refusal(folder, "8080")).toContain("Give HOST:PORT");
  expect(await refusal(join(folder, "config.yaml", "below"))).toContain("config.yaml/below");
  expect(await refusal(join(folder, "config.yaml"))).toContain(`its folder: --config ${folder}\n`);
  expect(await refusal("")).toContain("--config is empty");
  const onto = ["config", "export", join(folder, "config.yaml"), "--force", "--config", folder];
  expect((await rngate(scope, ...onto)).stderr).toContain("must stay in YAML");
  mkdirSync(join(folder, "storage"));
  writeFileSync(join(folder, "storage/transport_identity"), "short");
  expect(await refusal(folder)).toContain("transport_identity is damaged");
  const unsure = gatewayFolder(scope, { stamps: { enforce_stamps: "maybe" }, interfaces: {} });
  expect(await refusal(unsure)).toMatch(/config.yaml:\d+:.*enforce_stamps must be yes or no/);
});
