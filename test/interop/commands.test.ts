import { createHash } from "node:crypto";
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { runToEnd } from "../support/child.js";
import { gatewayFolder, RunningGateway, rngate, tcpClient, tcpServer } from "../support/gateway.js";
import { freePort } from "../support/ports.js";
import { pythonTool, rnsdFolder } from "../support/python.js";
import { PythonPeer } from "../support/python-peer.js";
import { testScope } from "../support/test-scope.js";
import { until } from "../support/wait.js";

const NOBODY = "ab".repeat(16);

async function gatewayWithPeer() {
  const scope = testScope();
  const port = await freePort();
  const folder = gatewayFolder(scope, {
    stamps: { pr_value: 4 },
    interfaces: { hub: tcpServer(port, { ingress_control: false }) },
  });
  const gateway = await RunningGateway.start(scope, folder);
  await gateway.allUp();
  const peerFolder = rnsdFolder(scope, { interfaces: { up: tcpClient(port) } });
  const peer = await PythonPeer.start(scope, peerFolder);
  await until("the peer", async () => (await gateway.interface("hub")).peers.length > 0);
  const run = (...args) => rngate(scope, ...args, "--config", folder);
  const json = async (...args) => JSON.parse((await run(...args, "--json")).stdout);
  return { scope, gateway, peer, run, json };
}

test("paths are requested and dropped, and probes answered or lost", async () => {
  const { gateway, peer, run, json } = await gatewayWithPeer();
  const typed = `<${peer.address.toUpperCase()}>`;
  const path = { destination: peer.address, hops: 1, interface: "hub" };
  expect(await json("paths", "request", typed)).toMatchObject(path);

  const probes = await json("probe", peer.address, "--count", "2", "--interval", "10ms");
  expect(probes).toMatchObject({ path, answered: 2 });
  expect(Math.min(...probes.probes.map(({ rttMs }) => rttMs))).toBeGreaterThan(0);
  const largest = await run("probe", peer.address, "--size", "383");
  expect([largest.code, largest.stdout]).toEqual([0, expect.stringContaining("1 of 1 answered")]);

  peer.child.process.kill("SIGSTOP");
  const lost = await run("probe", peer.address, "--timeout", "200ms");
  peer.child.process.kill("SIGCONT");
  expect([lost.code, lost.stdout]).toEqual([2, expect.stringMatching(/no proof.*0 of 1/s)]);

  expect(await run("paths", "drop", "--via", NOBODY)).toMatchObject({ code: 1 });
  expect(await json("paths", "drop", "--via", peer.address)).toEqual({ dropped: [peer.address] });
  expect(await gateway.paths()).toEqual([]);
  const again = await run("paths", "drop", peer.address);
  expect([again.code, again.stderr]).toEqual([1, `There is no path to ${peer.address}.\n`]);
});

test("a search that outlasts the command line's patience still ends with its cause", async () => {
  const scope = testScope();
  const { folder } = await RunningGateway.start(scope, gatewayFolder(scope, { interfaces: {} }));
  const result = await rngate(scope, "probe", NOBODY, "--timeout", "11s", "--config", folder);
  expect([result.code, result.stderr]).toEqual([1, expect.stringContaining("none is known")]);
});

test("a destination's identity is blackholed, listed, and let in again", async () => {
  const { gateway, peer, run, json } = await gatewayWithPeer();
  const digest = createHash("sha256").update(peer.publicKey, "hex").digest("hex");
  const identity = digest.slice(0, 32);
  await run("paths", "request", peer.address);
  const reason = "stört \u001b[31m";
  const added = await json("blackhole", "add", peer.address, "--for", "2h", "--reason", reason);
  expect(added).toEqual({ identity, expiresInSeconds: 7200, reason, destination: peer.address });
  // The path is gone by now, and what is not given again must stay.
  const again = await json("blackhole", "add", peer.address);
  expect(again).toEqual({ ...added, expiresInSeconds: expect.any(Number) });
  const listed = (await run("blackhole")).stdout;
  expect(listed).toContain(identity);
  expect(listed).toContain("stört \\u001b[31m");

  peer.tell("announce");
  await until("a drop", async () => (await gateway.interface("hub")).drops.blackholed);
  expect(await gateway.paths()).toEqual([]);

  expect(await json("blackhole", "remove", peer.address)).toEqual({ identity });
  expect(await json("blackhole", "list")).toEqual([]);
  expect(await run("blackhole", "remove", identity)).toMatchObject({ code: 1 });
  await until("a path", async () => {
    peer.tell("announce");
    return (await gateway.paths()).length > 0;
  });
});

test("identity files pass between rngate id and rnid", async () => {
  const scope = testScope();
  const folder = rnsdFolder(scope, { interfaces: {} });
  const [ours, theirs] = [join(folder, "ours"), join(folder, "theirs")];
  const rnid = async (...args) =>
    (await runToEnd(scope, [pythonTool("rnid"), "--config", folder, ...args])).stdout;
  await rnid("--generate", theirs);
  await rngate(scope, "id", "new", ours);
  expect(statSync(ours).mode & 0o777).toBe(0o600);

  for (const file of [ours, theirs]) {
    const shown = await rngate(scope, "id", "show", file, "--name", "lxmf.delivery", "--json");
    const { identity, publicKey, destination } = JSON.parse(shown.stdout);
    expect(await rnid("-i", file, "--hash", "lxmf.delivery")).toContain(`<${destination}>`);
    const printed = await rnid("-i", file, "--print-identity");
    expect(printed).toContain(`<${identity}>`);
    expect(printed).toContain(publicKey);
    expect(shown.stdout).not.toContain(readFileSync(file).toString("hex", 0, 8));
  }
});

test("bad input is refused by its cause, and no key is replaced", async () => {
  const scope = testScope();
  const folder = scope.folder();
  const file = join(folder, "notes");
  writeFileSync(file, "keep me");
  const cases = [
    [["id", "new", file], "exists already"],
    [["id", "show", file], "7 bytes instead of 64"],
    [["id", "show", "/dev/zero"], "not a file"],
    [["id"], "There is no identity"],
    [["status", "--identity-file", file], "go with --remote"],
    [["probe", "abc"], "32 hex digits"],
    [["probe", NOBODY, "--size", "384"], "from 1 to 383"],
    [["paths", "request", NOBODY, "--timeout", "soon"], "a time such as"],
    [["blackhole", "add", NOBODY, "--reason", "x".repeat(257)], "at most 256"],
    [["paths", "drop", NOBODY], `No gateway is running on ${folder}`],
  ];
  for (const [args, cause] of cases) {
    const { code, stderr } = await rngate(scope, ...args, "--config", folder);
    expect([code, stderr]).toEqual([1, expect.stringContaining(cause)]);
  }
  expect(readFileSync(file, "utf8")).toBe("keep me");
});
