import { join } from "node:path";
import { Channel } from "../../firmware-tools/simulator/channel.js";
import { type RNodeOptions, SimulatedRNode } from "../../firmware-tools/simulator/rnode.js";
import { UsbPort, type UsbPortOptions } from "../../firmware-tools/simulator/usb-port.js";
import { type WifiAddress, WifiServer } from "../../firmware-tools/simulator/wifi-server.js";
import type { Scope } from "./scope.js";

/** A channel that loses nothing, for tests that expect every packet to arrive. */
export function losslessChannel(): Channel {
  return new Channel({ collisions: false });
}

function poweredRNode(scope: Scope, channel: Channel, options: RNodeOptions): SimulatedRNode {
  const rnode = new SimulatedRNode(channel, options);
  scope.defer(() => rnode.powerOff());
  return rnode;
}

/** A board that is plugged in at `usb.path`, which works from any network namespace. */
export async function rnodeOnPty(
  scope: Scope,
  channel: Channel,
  options: RNodeOptions & UsbPortOptions & { path?: string } = {},
): Promise<{ rnode: SimulatedRNode; usb: UsbPort }> {
  const rnode = poweredRNode(scope, channel, options);
  const usb = new UsbPort(rnode, options.path ?? join(scope.folder(), "ttyUSB0"), options);
  scope.defer(() => usb.unplug());
  await usb.plugIn();
  return { rnode, usb };
}

/** A board on WiFi, by default at a free port of 127.0.0.1. */
export async function rnodeOnTcp(
  scope: Scope,
  channel: Channel,
  options: RNodeOptions & WifiAddress = {},
): Promise<{ rnode: SimulatedRNode; wifi: WifiServer }> {
  const rnode = poweredRNode(scope, channel, options);
  const wifi = await WifiServer.listen(rnode, { port: 0, ...options });
  scope.defer(() => wifi.close());
  return { rnode, wifi };
}
