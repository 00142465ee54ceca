import { join } from "node:path";
import type { SimulatedRNode } from "../firmware-tools/simulator/rnode.js";
import { UsbPort } from "../firmware-tools/simulator/usb-port.js";
import { codeOf } from "../src/errors.js";
import { makeRelease, releaseServer } from "../test/support/releases.js";
import type { Scope } from "../test/support/scope.js";

/** Enough for the progress bar to be seen. */
const FIRMWARE_BYTES = 1_000_000;

export interface BlankBoard {
  readonly port: string;
  /** Serves firmware that only the simulator can run. */
  readonly source: string;
}

/** Undefined where there is no socat to make a serial port with. */
export async function plugIn(
  scope: Scope,
  rnode: SimulatedRNode,
  folder: string,
): Promise<BlankBoard | undefined> {
  const usb = new UsbPort(rnode, join(folder, "simulated-heltec-v3"));
  scope.defer(() => usb.unplug());
  try {
    await usb.plugIn();
  } catch (error) {
    if (codeOf(error) === "pty_failed") return undefined;
    throw error;
  }
  const server = await releaseServer(scope, [makeRelease("heltec-v3", { bytes: FIRMWARE_BYTES })]);
  return { port: usb.path, source: server.url };
}
