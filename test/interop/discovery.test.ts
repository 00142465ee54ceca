import { randomBytes } from "node:crypto";
import { statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import { Identity } from "../../src/crypto/identity.js";
import { layoutOf } from "../../src/storage/layout.js";
import { Child } from "../support/child.js";
import { gatewayFolder, RunningGateway, tcpClient, tcpServer } from "../support/gateway.js";
import { Namespace } from "../support/namespace.js";
import { freePort } from "../support/ports.js";
import { pythonTool, rnsdFolder } from "../support/python.js";
import { toolsIn } from "../support/reference-tools.js";
import { Scope } from "../support/scope.js";
import { losslessChannel, rnodeOnPty } from "../support/simulated-rnode.js";
import { until } from "../support/wait.js";

const scope = new Scope();
afterAll(() => scope.close());

const SECRET = "open sesame";
const access = { network_name: "valley", passphrase: SECRET, publish_ifac: true };

function networkIdentity() {
  const [path, key] = [join(scope.folder(), "network"), randomBytes(64)];
  writeFileSync(path, key);
  return { path, hash: new Identity(key).hash.toString("hex") };
}

/** rnsd, but publishing an interface every 2 s instead of every minute. */
function hastyRnsd(config, namespace = undefined) {
  const script = `import RNS
from RNS.Utilities.rnsd import main
RNS.Discovery.InterfaceAnnouncer.JOB_INTERVAL = 2
main()`;
  const command = [pythonTool("python"), "-c", script, "--config", rnsdFolder(scope, config)];
  return new Child(scope, command, { namespace, env: { HOME: scope.folder() } });
}

const published = (name, keys = {}) => ({
  discoverable: true,
  discovery_name: name,
  discovery_stamp_value: 8,
  reachable_on: "hub.example.org",
  ...keys,
});

async function discovered(gateway, name) {
  const find = async () => (await gateway.status()).discovered.find((each) => each.name === name);
  return until(`${name} to be discovered`, find, 60_000);
}

describe.concurrent("interface discovery with the reference", () => {
  test("rnstatus -d lists our listener, radio and encrypted TNC", async () => {
    const network = networkIdentity();
    const [port, ownPort, tncPort] = [await freePort(), await freePort(), await freePort()];
    const tools = toolsIn(
      scope,
      rnsdFolder(scope, {
        reticulum: {
          share_instance: true,
          instance_name: randomBytes(8).toString("hex"),
          discover_interfaces: true,
          network_identity: network.path,
        },
        logging: { loglevel: 6 },
        interfaces: { hub: tcpServer(port) },
      }),
    );
    const rnsd = tools.start("rnsd");
    await rnsd.waitFor(/Started rnsd/);
    const { usb } = await rnodeOnPty(scope, losslessChannel());
    const start = (own, reticulum = {}) => {
      const interfaces = { up: tcpClient(port), own: { discoverable: true, ...own } };
      return RunningGateway.start(scope, gatewayFolder(scope, { reticulum, interfaces }));
    };
    const place = { latitude: 55, longitude: -3.25, height: 120 };
    const operator = randomBytes(16).toString("hex");
    const hub = await start(
      tcpServer(ownPort, {
        discovery_name: "Hilltop",
        reachable_on: "hub.example.org",
        discovery_lxmf_address: operator,
        ...place,
        ...access,
      }),
      { enable_transport: false },
    );
    const lora = { frequency: 869_525_000, bandwidth: 125_000, spreadingfactor: 8, codingrate: 5 };
    const radio = await start({ type: "RNodeInterface", port: usb.path, ...lora, passphrase: "x" });
    const tncKeys = { kiss_framing: true, discovery_frequency: "144.8 MHz" };
    await start(
      tcpClient(tncPort, { ...tncKeys, discovery_name: "Shack", discovery_encrypt: true }),
      { network_identity: network.path },
    );
    for (const name of ["Hilltop", "Discovered RNodeInterface", "Shack"]) {
      await rnsd.waitFor(new RegExp(`with stamp value \\d+: ${name}`), 60_000);
    }

    expect(await tools.run("rnstatus", "-d")).toMatch(/Hilltop.*TCPServer.*Available/);
    const list = JSON.parse(await tools.run("rnstatus", "-d", "--json"));
    const ofType = (type) => list.find((each) => each.type === type);
    const { identity } = await hub.status();
    expect(ofType("TCPServerInterface")).toMatchObject({
      impl_name: "rngate",
      transport: false,
      transport_id: identity,
      network_id: identity,
      reachable_on: "hub.example.org",
      port: ownPort,
      operator_lxmf_address: operator,
      ifac_netname: "valley",
      ifac_netkey: SECRET,
      ...place,
    });
    expect(ofType("RNodeInterface")).toMatchObject({ frequency: 869_525_000, sf: 8, cr: 5 });
    expect(ofType("RNodeInterface")).not.toHaveProperty("ifac_netkey");
    expect(ofType("KISSInterface")).toMatchObject({ network_id: network.hash, frequency: 144.8e6 });
    expect((await hub.interface("own")).mode).toBe("gateway");
    expect((await radio.interface("own")).mode).toBe("access_point");
  });

  test("we learn what rnsd publishes, as far as keys and sources allow, and keep it", async () => {
    const network = networkIdentity();
    const listen = async (reticulum, own = {}) => {
      const port = await freePort();
      const folder = gatewayFolder(scope, {
        reticulum: { discover_interfaces: true, required_discovery_value: 8, ...reticulum },
        interfaces: { hub: tcpServer(port, own) },
      });
      return { port, gateway: await RunningGateway.start(scope, folder) };
    };
    // The member publishes under the same identity as rnsd, and must hear it all the same.
    const member = await listen(
      { network_identity: network.path, interface_discovery_sources: network.hash },
      published("Ours"),
    );
    const outsider = await listen({});
    const demanding = await listen({ required_discovery_value: 32 });
    const loyal = await listen({ interface_discovery_sources: networkIdentity().hash });
    const uplinks = [member, outsider, demanding, loyal].map(({ port }) => [port, tcpClient(port)]);
    const port = await freePort();
    hastyRnsd({
      reticulum: { network_identity: network.path },
      interfaces: {
        ...Object.fromEntries(uplinks),
        closed: tcpServer(port, published("Closed", { discovery_encrypt: true, ...access })),
        open: tcpServer(await freePort(), published("Open", { latitude: 55.5 })),
      },
    });

    expect(await discovered(member.gateway, "Closed")).toMatchObject({
      type: "TCPServerInterface",
      implementation: "RNS",
      version: "1.5.7",
      networkId: network.hash,
      host: "hub.example.org",
      port,
      hops: 1,
      hasAccessCode: true,
      status: "available",
    });
    await discovered(member.gateway, "Open");
    expect((await discovered(outsider.gateway, "Open")).latitude).toBe(55.5);
    const names = async (gateway) => (await gateway.status()).discovered.map(({ name }) => name);
    expect(await names(outsider.gateway)).toEqual(["Open"]);
    for (const { gateway } of [demanding, loyal]) {
      expect(await gateway.paths()).not.toEqual([]);
      expect(await names(gateway)).toEqual([]);
    }
    const { child, folder } = member.gateway;
    expect(JSON.stringify(await member.gateway.status()) + child.output).not.toContain(SECRET);

    expect(await child.stop()).toBe(0);
    expect(statSync(layoutOf(folder).discovered).mode & 0o077).toBe(0);
    const restarted = await RunningGateway.start(scope, folder);
    expect((await names(restarted)).sort()).toEqual(["Closed", "Open"]);
  });

  test("a discovered backbone takes the place of the bootstrap interface until it fails", async () => {
    const namespace = await Namespace.create(scope);
    const host = "10.77.0.1";
    namespace.ip("address", "add", `${host}/32`, "dev", "lo");
    const folder = gatewayFolder(scope, {
      reticulum: {
        discover_interfaces: true,
        required_discovery_value: 8,
        autoconnect_discovered_interfaces: 1,
        autoconnect_interface_mode: "boundary",
      },
      interfaces: { first: tcpServer(4242, { bootstrap_only: true }) },
    });
    const gateway = await RunningGateway.start(scope, folder, { namespace });
    const backbone = { type: "BackboneInterface", listen_ip: host, port: 4243, ...access };
    const rnsd = hastyRnsd(
      {
        reticulum: { enable_transport: true },
        interfaces: {
          up: tcpClient(4242),
          backbone: published("Spine", { ...backbone, reachable_on: host }),
        },
      },
      namespace,
    );
    const states = async () => (await gateway.status()).interfaces.map(({ state }) => state).join();

    await until("the bootstrap to pause", async () => (await states()) === "disabled,up", 60_000);
    const name = `Spine (${host}:4243)`;
    expect(await gateway.interface(name)).toMatchObject({ mode: "boundary", hasAccessCode: true });
    // With the bootstrap off, news from behind rnsd can come only by the new connection.
    const up = tcpClient(4243, { target_host: host, ...access });
    hastyRnsd({ interfaces: { up, own: tcpServer(4244, published("Behind")) } }, namespace);
    expect((await discovered(gateway, "Behind")).hops).toBe(2);

    await rnsd.stop("SIGKILL");
    await until("the bootstrap to be alone again", async () => (await states()) === "up", 60_000);
    expect((await gateway.interface("first")).state).toBe("up");
  });
});
