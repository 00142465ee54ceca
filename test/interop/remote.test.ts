import { randomBytes } from "node:crypto";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import { addressOf } from "../../src/crypto/hashes.js";
import { Identity } from "../../src/crypto/identity.js";
import { layoutOf } from "../../src/storage/layout.js";
import { distantPort } from "../support/distant-port.js";
import { gatewayFolder, RunningGateway, rngate, tcpClient, tcpServer } from "../support/gateway.js";
import { freePort } from "../support/ports.js";
import { rnsdFolder } from "../support/python.js";
import { PythonPeer } from "../support/python-peer.js";
import { toolsIn } from "../support/reference-tools.js";
import { Scope } from "../support/scope.js";
import { sleep, until } from "../support/wait.js";

const scope = new Scope();
afterAll(() => scope.close());

const stamps = { destination_value: 4, pr_value: 4, lr_cost: 4 };
const randomHash = () => randomBytes(16).toString("hex");

function write(path, content) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
}

function identityAt(path = join(scope.folder(), "identity")) {
  const key = randomBytes(64);
  write(path, key);
  return { path, hash: new Identity(key).hash.toString("hex") };
}

/** The reference's tools on a node of their own, which dials this port. */
function toolsVia(port) {
  return toolsIn(scope, rnsdFolder(scope, { interfaces: { up: tcpClient(port) } }));
}

const jsonIn = (output) =>
  JSON.parse(
    output
      .trim()
      .split(/[\r\n]/)
      .at(-1),
  );

test("status --remote reads rnsd and rngate, and tells a stranger what to allow", async () => {
  const [operator, port] = [identityAt(), await freePort()];
  const reticulum = { enable_remote_management: true, remote_management_allowed: operator.hash };
  const hub = tcpServer(port, { ingress_control: false });
  const near = await RunningGateway.start(
    scope,
    gatewayFolder(scope, { stamps, interfaces: { hub } }),
  );
  const far = await RunningGateway.start(
    scope,
    gatewayFolder(scope, { reticulum, stamps, interfaces: { up: tcpClient(port) } }),
  );
  const rnsdHome = rnsdFolder(scope, {
    reticulum: { ...reticulum, enable_transport: true },
    interfaces: { up: tcpClient(port, { mode: "boundary" }) },
  });
  const rnsd = identityAt(layoutOf(rnsdHome).identity);
  await toolsIn(scope, rnsdHome)
    .start("rnsd")
    .waitFor(/Started rnsd/);
  await until("both to connect", async () => (await near.interface("hub")).peers.length === 2);
  await until("a stamp", async () => (await far.status()).management.stamp !== "mining");
  const ask = (node, ...args) =>
    rngate(scope, "status", "--config", near.folder, "--remote", node, ...args);

  const ofRnsd = await ask(rnsd.hash, "--identity-file", operator.path, "--json");
  expect(ofRnsd.stderr).toBe("");
  const { interfaces, ...summary } = JSON.parse(ofRnsd.stdout);
  expect(summary).toMatchObject({ transport: true, transitLinks: 0 });
  expect(interfaces).toMatchObject([
    { name: expect.stringContaining("[up/"), state: "up", mode: "boundary" },
  ]);
  expect(interfaces[0].traffic.receivedBytes).toBeGreaterThan(0);

  const { identity } = await far.status();
  const ofRngate = await ask(identity, "--identity-file", operator.path);
  expect(ofRngate.stdout).toMatch(/transport on.*TCPClientInterface\[up\] +up +full/s);
  const refused = await ask(identity, "--timeout", "8s");
  const advice = `${(await near.status()).identity} in remote_management_allowed`;
  expect([refused.code, refused.stderr]).toEqual([1, expect.stringContaining(advice)]);
});

// Side by side, since both ends wait 20 s before they first fetch a list.
describe.concurrent("over links from the reference", () => {
  test("rnstatus -R and rnpath -R answer an allowed identity, and no other", async () => {
    const [operator, stranger, port] = [identityAt(), identityAt(), await freePort()];
    const home = gatewayFolder(scope, {
      reticulum: { enable_remote_management: true, remote_management_allowed: operator.hash },
      stamps,
      interfaces: { hub: tcpServer(port, { ingress_control: false }) },
    });
    const gateway = await RunningGateway.start(scope, home);
    const { identity, management } = await gateway.status();
    const farFolder = rnsdFolder(scope, { interfaces: { up: tcpClient(port) } });
    const far = await PythonPeer.start(scope, farFolder);
    await until("a path to the far node", async () => {
      far.tell("announce");
      return (await gateway.paths()).length > 0;
    });
    const distant = await distantPort(scope, port);
    const ask = (tool, ...args) =>
      toolsVia(distant).run(tool, "-R", identity, "-i", operator.path, ...args);

    const status = await ask("rnstatus", "-l", "-A", "-t");
    expect(status).toContain(`Path to <${management.destination}> requested`);
    expect(status).toMatch(/TCPServerInterface\[hub\]\s+Status +: Up/);
    expect(status).toContain(`Transport Instance <${identity}> running`);
    const table = jsonIn(await ask("rnpath", "--table", "--json"));
    expect(table).toMatchObject([{ hash: far.address, hops: 1, via: far.address }]);
    expect(await ask("rnpath", "--rates", far.address)).toMatch(
      new RegExp(`<${far.address}> last heard .* announces/hour`),
    );

    const refused = [["rnstatus"], ["rnpath", "--table"]].map(([tool, ...args]) =>
      toolsVia(distant).start(tool, "-R", identity, "-i", stranger.path, ...args),
    );
    await until("both requests to be refused", async () => {
      return (await gateway.interface("hub")).drops.request_refused === 2;
    });
    for (const tool of refused) {
      await tool.stop("SIGKILL");
      expect(tool.output).not.toContain("TCPServerInterface");
    }
  });

  test("rnpath -p and a subscribed rnsd get the list of a gateway that does not route", async () => {
    const port = await freePort();
    const home = gatewayFolder(scope, {
      reticulum: { enable_transport: false, publish_blackhole: true },
      stamps,
      interfaces: { hub: tcpServer(port) },
    });
    const { hash } = identityAt(layoutOf(home).identity);
    const listed = Array.from({ length: 500 }, randomHash);
    const identities = Object.fromEntries(listed.map((each) => [each, { reason: "too loud" }]));
    write(layoutOf(home).blackholes, JSON.stringify({ version: 1, identities }));
    const gateway = await RunningGateway.start(scope, home);
    expect((await gateway.status()).identity).toBe(hash);

    const instance = { share_instance: true, instance_name: randomHash() };
    const subscriber = toolsIn(
      scope,
      rnsdFolder(scope, {
        reticulum: { ...instance, blackhole_sources: hash },
        logging: { loglevel: 6 },
        interfaces: { up: tcpClient(port) },
      }),
    );
    const rnsd = subscriber.start("rnsd");
    const lines = listed.map((each) => `<${each}> blackholed indefinitely (too loud) by <${hash}>`);
    const linesIn = (output) => output.match(/<\w+> blackholed .*/g);
    expect(
      linesIn(await toolsVia(await distantPort(scope, port)).run("rnpath", "-p", hash)),
    ).toEqual(lines);
    await rnsd.waitFor(/Added 500 blackholed identities/, 120_000);
    expect(linesIn(await subscriber.run("rnpath", "-b"))).toEqual(lines);
  });

  test("the gateway follows the list of rnsd, and enforces it after a restart", async () => {
    const [sourcePort, port] = [await freePort(), await freePort()];
    const sourceFolder = rnsdFolder(scope, {
      reticulum: {
        share_instance: true,
        instance_name: randomHash(),
        enable_transport: true,
        publish_blackhole: true,
      },
      interfaces: { hub: tcpServer(sourcePort) },
    });
    const { hash: source } = identityAt(join(sourceFolder, "storage/transport_identity"));
    const sourceTools = toolsIn(scope, sourceFolder);
    const rnsd = sourceTools.start("rnsd");
    const loudFolder = rnsdFolder(scope, { interfaces: { up: tcpClient(port) } });
    const loud = await PythonPeer.start(scope, loudFolder);
    const loudHash = addressOf(Buffer.from(loud.publicKey, "hex")).toString("hex");
    const reason = "loud ".repeat(200);
    await rnsd.waitFor(/Started rnsd/);
    await sourceTools.run("rnpath", "-B", loudHash, "--reason", reason, "--duration", "1");

    const home = gatewayFolder(scope, {
      reticulum: { blackhole_sources: source },
      stamps,
      interfaces: {
        hub: tcpServer(port, { ingress_control: false }),
        // A small MTU makes the list a resource, which the reference compresses.
        up: tcpClient(sourcePort, { fixed_mtu: 500 }),
      },
    });
    let gateway = await RunningGateway.start(scope, home);

    const announcesAreDropped = () =>
      until(
        "an announce to be dropped",
        async () => {
          loud.tell("announce");
          await sleep(500);
          return (await gateway.interface("hub")).drops.blackholed;
        },
        60_000,
      );
    await announcesAreDropped();
    expect((await gateway.paths()).map((path) => path.destination)).not.toContain(loud.address);
    expect(JSON.parse(readFileSync(layoutOf(home).blackholesFrom(source), "utf8"))).toEqual({
      version: 1,
      identities: {
        [loudHash]: { source, reason: reason.slice(0, 256), until: expect.any(Number) },
      },
    });

    await rnsd.stop("SIGKILL");
    expect(await gateway.child.stop()).toBe(0);
    gateway = await RunningGateway.start(scope, home);
    await announcesAreDropped();
  });
});
