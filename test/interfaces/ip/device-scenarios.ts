import assert from "node:assert/strict";
import { autoInterface } from "../../../src/interfaces/auto/index.js";
import { tcpClientInterface, tcpServerInterface } from "../../../src/interfaces/tcp/tcp.js";
import { udpInterface } from "../../../src/interfaces/udp.js";
import { RunningDriver } from "../../support/driver.js";
import type { Scope } from "../../support/scope.js";
import { until } from "../../support/wait.js";
import { Cable, ip } from "./cable.js";
import { DATA_PORT, DatagramEnd, DISCOVERY_PORT, tokenOf } from "./datagram-end.js";
import type { Checks } from "./isolated.js";
import { StreamEnd } from "./stream-end.js";

const PACKET = Buffer.alloc(40, 1);
const LAST_PACKET = Buffer.alloc(40, 2);

function checks(byName: Record<string, (scope: Scope) => Promise<void>>): Checks {
  return new Map(Object.entries(byName));
}

function pluggedCable(scope: Scope): Cable {
  const cable = new Cable(scope);
  cable.plug(`fe80::${cable.number}:1/64`, `fe80::${cable.number}:2/64`);
  return cable;
}

function hasPeers(driver: RunningDriver, ids: string[]): Promise<boolean> {
  const current = () => String([...driver.outlets].map((outlet) => outlet.peer?.id).sort());
  return until(
    () => `the peers ${ids}, not ${current()}`,
    () => current() === String(ids.toSorted()),
  );
}

function farId(cable: Cable): string {
  return `fe80::${cable.number}:2%${cable.near}`;
}

function hasReason(driver: RunningDriver, pattern: RegExp): Promise<boolean> {
  const reason = () => driver.supervisor.condition.reason;
  return until(
    () => `${pattern}, not ${reason()}`,
    () => pattern.test(reason()),
  );
}

export const autoAsDevicesChange = checks({
  async "adopts devices as they appear, and follows a change of address"(scope) {
    const [first, second] = [new Cable(scope), new Cable(scope)];
    const farDevices = `${first.far}, ${second.far}`;
    const near = new RunningDriver(scope, autoInterface, { ignored_devices: farDevices });
    const far = new RunningDriver(scope, autoInterface, { devices: farDevices });
    assert.match(await near.reaches("waiting"), /no network device is up/);

    first.plug("fe80::a:1/64", "fe80::a:2/64");
    await hasPeers(near, [`fe80::a:2%${first.near}`]);
    second.plug("fe80::b:1/64", "fe80::b:2/64");
    await hasPeers(near, [`fe80::a:2%${first.near}`, `fe80::b:2%${second.near}`]);

    second.unplug();
    first.readdress("fe80::a:3/64");
    await hasPeers(far, [`fe80::a:1%${first.far}`, `fe80::a:3%${first.far}`]);
    await hasPeers(near, [`fe80::a:2%${first.near}`]);
    far.send(PACKET);
    near.send(LAST_PACKET);
    await until("both packets", () => near.received.length > 0 && far.received.length > 0);
    assert.deepEqual([near.received, far.received], [[PACKET], [LAST_PACKET]]);
  },

  async "never uses the loopback device, even when told to"(scope) {
    ip("address add fe80::1/64 dev lo nodad");
    scope.defer(() => ip("address delete fe80::1/64 dev lo"));
    const driver = new RunningDriver(scope, autoInterface, { devices: "lo" });
    assert.match(await driver.reaches("waiting"), /no network device among lo/);
  },

  async "fails naming the port that another holds, and takes it when it is free"(scope) {
    const keys = { devices: pluggedCable(scope).near };
    const first = new RunningDriver(scope, autoInterface, keys);
    await first.reaches("up");
    const second = new RunningDriver(scope, autoInterface, { ...keys, group_id: "other" });
    assert.match(await second.reaches("failed"), /UDP port 42671 .* is taken/);
    assert.equal(first.supervisor.condition.state, "up");
    await first.supervisor.stop();
    await second.reaches("up");
  },
});

export const autoPeering = checks({
  async "peers by unicast alone, and ignores strangers and other groups"(scope) {
    const cable = new Cable(scope);
    cable.plug("fe80::1/64", "fe80::2/64");
    const driver = new RunningDriver(scope, autoInterface, { devices: cable.near });
    await driver.reaches("up");
    const greetings: Buffer[] = [];
    const zone = `%${cable.far}`;
    const far = await new DatagramEnd(scope).bind(DISCOVERY_PORT + 1, `fe80::2${zone}`, greetings);
    const greet = (token: Buffer) => far.send(token, DISCOVERY_PORT + 1, `fe80::1${zone}`);

    const valid = tokenOf("fe80::2");
    for (const token of [tokenOf("fe80::2", "other"), tokenOf("fe80::9"), valid.subarray(0, 31)]) {
      greet(token);
    }
    await until("the stranger's packets to be dropped", () => {
      far.send(PACKET, DATA_PORT, `fe80::1${zone}`);
      return driver.counters.dropped("unknown_sender") >= 3;
    });
    assert.equal(driver.outlets.size, 0);

    greet(valid);
    await hasPeers(driver, [`fe80::2%${cable.near}`]);
    assert.deepEqual(await until("a greeting", () => greetings[0]), tokenOf("fe80::1"));
  },

  async "passes once what a peer sends by two devices"(scope) {
    const cables = [pluggedCable(scope), pluggedCable(scope)];
    const on = (end: "near" | "far") => ({ devices: cables.map((cable) => cable[end]).join() });
    const near = new RunningDriver(scope, autoInterface, on("near"));
    const far = new RunningDriver(scope, autoInterface, on("far"));
    await hasPeers(near, cables.map(farId));
    await until("both ways to be open", () => far.outlets.size === 2);
    far.send(PACKET);
    await until("the copy to be dropped", () => near.counters.dropped("duplicate") === 1);
    assert.deepEqual(near.received, [PACKET]);
  },

  async "does not peer with itself by two devices on one network"(scope) {
    const [loop, outward] = [pluggedCable(scope), pluggedCable(scope)];
    const devices = [loop.near, loop.far, outward.near].join();
    const driver = new RunningDriver(scope, autoInterface, { devices });
    await hasReason(driver, /on \w+, \w+, \w+$/);
    new RunningDriver(scope, autoInterface, { devices: outward.far });
    await until("the real peer", () => driver.supervisor.peers.includes(farId(outward)));
    assert.deepEqual(driver.supervisor.peers, [farId(outward)]);
  },
});

export const listenersOnDevices = checks({
  async "a TCP server moves to its device's new address"(scope) {
    const cable = new Cable(scope);
    cable.plug("10.7.0.1/24");
    const keys = { device: cable.near, listen_port: 4242 };
    const driver = new RunningDriver(scope, tcpServerInterface, keys);
    await hasReason(driver, /listening on 10\.7\.0\.1:4242/);
    cable.readdress("10.8.0.1/24");
    await hasReason(driver, /listening on 10\.8\.0\.1:4242/);
    await new StreamEnd(scope).connect(4242, "10.8.0.1");
    await until("the client", () => driver.outlets.size === 1);
  },

  async "prefer_ipv6 listens on a device's link-local address"(scope) {
    const cable = new Cable(scope);
    cable.plug("fe80::1/64", "fe80::2/64");
    cable.addAddress(cable.near, "10.7.0.1/24");
    const keys = { device: cable.near, listen_port: 4242, prefer_ipv6: true };
    const server = new RunningDriver(scope, tcpServerInterface, keys);
    assert.equal(await server.reaches("up"), `listening on [fe80::1%${cable.near}]:4242`);
    const target = { target_host: `[fe80::1%${cable.far}]`, target_port: 4242 };
    await new RunningDriver(scope, tcpClientInterface, target).reaches("up");
  },

  async "a TCP client gives a silent host connect_timeout, and stops at once"(scope) {
    const cable = new Cable(scope);
    cable.plug("10.7.0.1/24");
    ip(`neighbour add 10.7.0.9 lladdr 02:00:00:00:00:09 dev ${cable.near}`);
    const target = { target_host: "10.7.0.9", target_port: 4242 };
    const patient = new RunningDriver(scope, tcpClientInterface, {
      ...target,
      connect_timeout: "1 h",
    });
    const hasty = new RunningDriver(scope, tcpClientInterface, { ...target, connect_timeout: 0.2 });
    await hasReason(hasty, /10\.7\.0\.9:4242: no answer within 0\.2 s/);
    assert.equal(patient.supervisor.condition.state, "starting");
    await patient.supervisor.stop();
  },

  async "a name that cannot be looked up is waited for"(scope) {
    const keys = { target_host: "hub.invalid", target_port: 4242, connect_timeout: 60 };
    const client = new RunningDriver(scope, tcpClientInterface, keys);
    assert.match(await client.reaches("waiting"), /hub\.invalid:4242: the name/);
    const udp = new RunningDriver(scope, udpInterface, { forward_ip: "hub.invalid", port: 4242 });
    assert.match(await udp.reaches("waiting"), /the name hub\.invalid/);
  },

  async "UDP with only device and port broadcasts, and does not hear itself"(scope) {
    const cable = new Cable(scope);
    cable.plug("10.7.1.1/22");
    const driver = new RunningDriver(scope, udpInterface, { device: cable.near, port: 4242 });
    const reason = await driver.reaches("up");
    assert.equal(reason, "listening on 10.7.3.255:4242, sending to 10.7.3.255:4242");
    const far = await new DatagramEnd(scope).bind(0, "0.0.0.0");
    far.setBroadcast(true);
    driver.send(PACKET);
    far.send(LAST_PACKET, 4242, "10.7.3.255");
    await until("a packet", () => driver.received.length > 0);
    assert.deepEqual(driver.received, [LAST_PACKET]);
    assert.deepEqual(driver.counters.drops(), {});
  },
});
