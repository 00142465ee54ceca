import { createHash } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Child } from "../support/child.js";
import { gatewayFolder, RunningGateway, tcpClient, tcpServer } from "../support/gateway.js";
import { freePort } from "../support/ports.js";
import { pythonTool, rnsdFolder } from "../support/python.js";
import { PythonPeer } from "../support/python-peer.js";
import { testScope } from "../support/test-scope.js";
import { seededRandom } from "../support/virtual-time.js";
import { sleep, until } from "../support/wait.js";

async function linkUp(initiator, responder, gateway) {
  responder.tell("announce");
  await gateway.pathTo(responder.address);
  initiator.tell("connect", { address: responder.address });
  await responder.next("linked");
  return initiator.next("linked");
}

async function talkBothWays(one, other, text) {
  one.tell("say", { text });
  expect((await other.next("message")).text).toBe(text);
  other.tell("say", { text: `re: ${text}` });
  expect((await one.next("message")).text).toBe(`re: ${text}`);
}

async function sendsIntact(scope, from, to, bytes) {
  const content = seededRandom(bytes)(bytes);
  const path = join(scope.folder(), "file");
  writeFileSync(path, content);
  from.tell("send_file", { path });
  const arrived = await to.next("resource", 180_000);
  expect(arrived.sha256).toBe(createHash("sha256").update(content).digest("hex"));
}

test("Python, rngate, rnsd, rngate, Python: a link holds and carries 20 MB", async () => {
  const scope = testScope();
  const [first, coded, open, last] = await Promise.all(Array.from({ length: 4 }, freePort));
  const code = { network_name: "hill net", passphrase: "007 ünï" };

  const nearFolder = gatewayFolder(scope, {
    interfaces: { clients: tcpServer(first), coded: tcpServer(coded, code) },
  });
  const near = await RunningGateway.start(scope, nearFolder);
  const middle = rnsdFolder(scope, {
    reticulum: { enable_transport: true },
    interfaces: { coded: tcpClient(coded, code), open: tcpServer(open) },
  });
  new Child(scope, [pythonTool("rnsd"), "--config", middle]);
  const farFolder = gatewayFolder(scope, {
    interfaces: {
      uplink: { type: "BackboneInterface", remote: "127.0.0.1", port: open },
      clients: { type: "BackboneInterface", listen_on: "127.0.0.1", port: last },
    },
  });
  const far = await RunningGateway.start(scope, farFolder);
  await far.allUp();
  await until("rnsd to dial in", async () => (await near.interface("coded")).peers.length > 0);
  const leafAt = (port) => rnsdFolder(scope, { interfaces: { up: tcpClient(port) } });
  const [alice, bob] = await Promise.all(
    [first, last].map((port) => PythonPeer.start(scope, leafAt(port))),
  );

  const link = await linkUp(alice, bob, near);
  expect((await near.pathTo(bob.address)).hops).toBe(3);
  expect(link.mtu).toBe(16_384);
  await talkBothWays(alice, bob, "before");
  await sendsIntact(scope, alice, bob, 20_000_000);

  // A fast link goes stale after 10 s and is closed 5 s later, unless its keepalives get through.
  await sleep(18_000);
  await talkBothWays(alice, bob, "after");
  expect([...alice.events("closed"), ...bob.events("closed")]).toEqual([]);
  const hop = await near.interface("coded");
  expect(hop.hasAccessCode).toBe(true);
  expect(hop.traffic.sentBytes).toBeGreaterThan(20_000_000);
  expect((await far.status()).transitLinks).toBe(1);
});

test("two rns 0.8.8 nodes link through a lenient gateway", async () => {
  const scope = testScope();
  const [plain, coded] = [await freePort(), await freePort()];
  const code = { passphrase: "old but private", ifac_size: 64 };
  const folder = gatewayFolder(scope, {
    interfaces: { plain: tcpServer(plain), coded: tcpServer(coded, code) },
  });
  const gateway = await RunningGateway.start(scope, folder);
  await gateway.allUp();
  const start = (uplink) =>
    PythonPeer.start(scope, rnsdFolder(scope, { interfaces: { uplink } }), { release: "oldest" });
  const [alice, bob] = await Promise.all([start(tcpClient(plain)), start(tcpClient(coded, code))]);
  expect([alice.version, bob.version]).toEqual(["0.8.8", "0.8.8"]);

  await linkUp(alice, bob, gateway);
  await talkBothWays(alice, bob, "hello from 2024");
  await sendsIntact(scope, bob, alice, 50_000);
});
