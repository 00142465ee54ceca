import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import type { DeviceLink } from "../../host/device-link.js";
import { eitherSignal } from "../../host/either-signal.js";
import type { DriverContext } from "../interface-type.js";
import type { DeviceAddress } from "../radio/address.js";
import { openDevice } from "../radio/open-device.js";
import type { SendQueue } from "../radio/send-queue.js";
import { type Line, serialSettings } from "./line.js";

export interface Session {
  readonly address: DeviceAddress;
  /** Opening the port restarts a device that is built on an Arduino. */
  readonly bootMs: number;
  /** Joins the device to the router, and returns the queue that must be closed afterwards. */
  begin(link: DeviceLink): SendQueue;
}

/** One run with a device that has no handshake: from opening its port until it is lost or stopped. */
export async function runSession(context: DriverContext<Line>, session: Session): Promise<void> {
  const settings = serialSettings(context.options);
  const { link, virtual, remember } = await openDevice(context, session.address, settings);
  const ended = eitherSignal(context.signal, link.lost);
  let queue: SendQueue | undefined;
  try {
    remember();
    if (!virtual) await sleep(session.bootMs, undefined, { signal: ended }).catch(() => {});
    if (!ended.aborted) {
      context.describe({ port: link.name });
      queue = session.begin(link);
      await once(ended, "abort");
    }
    if (!context.signal.aborted) throw link.lost.reason;
  } finally {
    queue?.close();
    await link.close();
  }
}
