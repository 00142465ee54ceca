import type { Socket } from "node:dgram";
import { autoInterface } from "../../../src/interfaces/auto/index.js";
import { backboneInterface } from "../../../src/interfaces/tcp/backbone.js";
import { tcpServerInterface } from "../../../src/interfaces/tcp/tcp.js";
import { udpInterface } from "../../../src/interfaces/udp.js";
import type { Keys } from "../../support/python.js";
import type { Scope } from "../../support/scope.js";
import { complianceChecks, type Rig } from "../compliance-checks.js";
import { Cable } from "./cable.js";
import { DATA_PORT, DatagramEnd, DEFAULT_GROUP, DISCOVERY_PORT, tokenOf } from "./datagram-end.js";
import { StreamEnd } from "./stream-end.js";

function serverRig(scope: Scope, keysFor: (device: string) => Keys): Rig {
  const cable = new Cable(scope);
  const far = new StreamEnd(scope);
  return {
    keys: keysFor(cable.near),
    received: far.received,
    send: (packet) => far.send(packet),
    restore() {
      cable.plug("10.7.0.1/24");
      far.keepConnected(4242, "10.7.0.1");
    },
    cut() {
      far.close();
      cable.unplug();
    },
  };
}

function udpRig(scope: Scope, host: string, keysFor: (device: string) => Keys): Rig {
  const cable = new Cable(scope);
  const far = new DatagramEnd(scope);
  let socket: Socket;
  return {
    keys: { ...keysFor(cable.near), listen_port: 4242, forward_port: 4243 },
    received: far.received,
    send: (packet) => socket.send(packet, 4242, host),
    async restore() {
      cable.plug("10.7.0.1/24");
      socket = await far.bind(4243, host);
      socket.setBroadcast(true);
    },
    cut() {
      far.close();
      cable.unplug();
    },
  };
}

function autoRig(scope: Scope): Rig {
  const cable = new Cable(scope);
  const far = new DatagramEnd(scope);
  const zone = `%${cable.far}`;
  let socket: Socket;
  let calling: NodeJS.Timeout | undefined;
  scope.defer(() => clearInterval(calling));
  return {
    keys: { devices: cable.near },
    received: far.received,
    send: (packet) => socket.send(packet, DATA_PORT, `fe80::1${zone}`),
    async restore() {
      cable.plug("fe80::1/64", "fe80::2/64");
      socket = await far.bind(DATA_PORT, `fe80::2${zone}`);
      const call = () => socket.send(tokenOf("fe80::2"), DISCOVERY_PORT, DEFAULT_GROUP + zone);
      calling = setInterval(call, 50);
    },
    cut() {
      clearInterval(calling);
      far.close();
      cable.unplug();
    },
  };
}

export const tcpServerOnAnAddress = complianceChecks({
  type: tcpServerInterface,
  setUp: (scope) => serverRig(scope, () => ({ listen_ip: "10.7.0.1", listen_port: 4242 })),
});

export const backboneServerOnADevice = complianceChecks({
  type: backboneInterface,
  setUp: (scope) => serverRig(scope, (device) => ({ device, port: 4242 })),
});

export const udpToOneHost = complianceChecks({
  type: udpInterface,
  setUp: (scope) =>
    udpRig(scope, "10.7.0.1", () => ({ listen_ip: "10.7.0.1", forward_ip: "10.7.0.1" })),
});

export const udpBroadcastOnADevice = complianceChecks({
  type: udpInterface,
  setUp: (scope) => udpRig(scope, "10.7.0.255", (device) => ({ device })),
});

export const auto = complianceChecks({ type: autoInterface, setUp: autoRig });
