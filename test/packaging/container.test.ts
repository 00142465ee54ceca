import { randomUUID } from "node:crypto";
import { expect, test } from "vitest";
import { runToEnd } from "../support/child.js";
import { tcpClient } from "../support/gateway.js";
import { Namespace } from "../support/namespace.js";
import { rnsdFolder } from "../support/python.js";
import { PythonPeer } from "../support/python-peer.js";
import type { Scope } from "../support/scope.js";
import { testScope } from "../support/test-scope.js";
import { until } from "../support/wait.js";
import { Container, GATEWAY_IMAGE, outputOf, podman } from "./support.js";

const CONFIG = `
version: 1
reticulum: { enable_transport: true }
stamps: { enforce_stamps: false }
interfaces:
  wifi: { type: AutoInterface, devices: wl0 }
  hub: { type: TCPServerInterface, listen_ip: 127.0.0.1, listen_port: 4242 }
`;
const LOCKED_DOWN = [
  "--read-only",
  "--read-only-tmpfs=false",
  "--cap-drop=all",
  "--security-opt=no-new-privileges",
];

/** `host` stands for the machine whose network the container shares. */
async function create(scope: Scope, host: Namespace, volume: string): Promise<Container> {
  const place = [`--network=ns:/proc/${host.pid}/ns/net`, `--volume=${volume}:/data`];
  const container = await Container.start(scope, ...LOCKED_DOWN, ...place, GATEWAY_IMAGE);
  await until("its start", async () => {
    return outputOf(await container.podman("logs")).includes("gateway started");
  });
  return container;
}

async function statusOf(container: Container) {
  return JSON.parse(await container.shell("rngate status --json"));
}

/** A link from a node on TCP to one on AutoInterface, which only the gateway joins. */
async function routesBetweenPythonNodes(container: Container, host: Namespace, far: Namespace) {
  const scope = testScope();
  const start = (namespace: Namespace, keys) =>
    PythonPeer.start(scope, rnsdFolder(scope, { interfaces: { only: keys } }), { namespace });
  const [caller, callee] = await Promise.all([
    start(host, tcpClient(4242)),
    start(far, { type: "AutoInterface", devices: "wl0" }),
  ]);
  const hasPath = async (): Promise<boolean> => {
    callee.tell("announce");
    return (await container.shell("rngate paths --json")).includes(callee.address);
  };
  await until("the far node's announce", hasPath, 90_000);
  caller.tell("connect", { address: callee.address });
  await Promise.all([caller.next("linked"), callee.next("linked")]);
  for (const [from, to] of [
    [caller, callee],
    [callee, caller],
  ]) {
    from.tell("say", { text: from.address });
    expect((await to.next("message")).text).toBe(from.address);
  }
}

test("the container routes between Python nodes, and is the same gateway when made again", async () => {
  const scope = testScope();
  const [host, far] = await Promise.all([Namespace.create(scope), Namespace.create(scope)]);
  await host.connect(far, "wl0");
  const volume = `rngate-${randomUUID()}`;
  scope.defer(() => podman(scope, "volume", "rm", "--force", volume));

  const first = await create(scope, host, volume);
  const { identity } = await statusOf(first);
  expect(identity).toMatch(/^[0-9a-f]{32}$/);
  expect(await first.shell("grep ^Uid: /proc/1/status")).toMatch(/^Uid:(\s+1000){4}$/);
  expect((await first.exec("touch", "/tmp/file")).stderr).toContain("Read-only file system");
  expect(outputOf(await first.podman("inspect", "--format={{len .Mounts}}"))).toBe("1");
  expect((await first.exec("avrdude", "-c", "?")).stderr).toContain("wiring");
  await first.shell(`cd /opt/rngate && node -e 'require("sodium-native"); require("serialport")'`);
  expect((await first.exec("rngate", "service", "install")).stderr).toContain("not run by systemd");
  const page = "fetch('http://127.0.0.1:4280/').then((r) => r.text()).then(console.log)";
  const fetched = await runToEnd(scope, [process.execPath, "-e", page], { namespace: host });
  expect(outputOf(fetched)).toContain("<script");

  expect((await first.podman("healthcheck", "run")).code).toBe(0);
  await first.shell(`echo '${CONFIG}' > config.yaml && rm state/control.sock`);
  expect((await first.podman("healthcheck", "run")).code).toBe(1);

  outputOf(await first.podman("stop", "--time=20"));
  expect(outputOf(await first.podman("inspect", "--format={{.State.ExitCode}}"))).toBe("0");
  expect(outputOf(await first.podman("logs"))).toContain("gateway stopped");
  await first.remove();

  const second = await create(scope, host, volume);
  expect((await statusOf(second)).identity).toBe(identity);
  await routesBetweenPythonNodes(second, host, far);
  expect(outputOf(await second.podman("logs"))).not.toMatch(/"level":[56]0/);
});
