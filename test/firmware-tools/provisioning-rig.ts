import { Duplex } from "node:stream";
import { BoardPort } from "../../firmware-tools/flash/board-port.js";
import { RNodeClient } from "../../firmware-tools/provisioning/client.js";
import { type RNodeOptions, SimulatedRNode } from "../../firmware-tools/simulator/rnode.js";
import { DeviceLink } from "../../src/host/device-link.js";
import { openSerial } from "../../src/host/serial.js";
import type { Scope } from "../support/scope.js";
import { losslessChannel } from "../support/simulated-rnode.js";

export async function openClient(
  scope: Scope,
  connect: () => Promise<DeviceLink>,
): Promise<RNodeClient> {
  const stop = new AbortController();
  const client = await RNodeClient.open({ connect, signal: stop.signal });
  scope.defer(() => {
    stop.abort();
    return client.close();
  });
  return client;
}

export async function clientOnPort(scope: Scope, name: string): Promise<RNodeClient> {
  const port = await BoardPort.at(name);
  return openClient(scope, async () => {
    const path = await port.locate(new AbortController().signal);
    return (await openSerial({ path, baudRate: 115_200 }, new Map())).link;
  });
}

/** A serial line without a pty, which costs no process. */
export async function wireTo(rnode: SimulatedRNode): Promise<DeviceLink> {
  const stream = new Duplex({
    read() {},
    write(bytes, _encoding, done) {
      setImmediate(() => {
        rnode.writeSerial(bytes);
        done();
      });
    },
  });
  rnode.onSerial = (bytes) => stream.push(bytes);
  return new DeviceLink("wire", stream, () => stream.destroy());
}

export async function wiredBoard(scope: Scope, options: RNodeOptions = {}) {
  const rnode = new SimulatedRNode(losslessChannel(), { bootMs: 5, wipeMs: 50, ...options });
  scope.defer(() => rnode.powerOff());
  return { rnode, client: await openClient(scope, () => wireTo(rnode)) };
}
