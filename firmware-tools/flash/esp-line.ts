import { setTimeout as delay } from "node:timers/promises";
import type { DeviceLink } from "../../src/host/device-link.js";
import { openSerial, type PortControl } from "../../src/host/serial.js";
import { type BoardPort, maySettle } from "./board-port.js";

export const ROM_BAUD = 115_200;

/**
 * How the host can reset the chip: through a bridge's two transistors, through the S3's own
 * USB-JTAG unit, or by asking firmware that runs its own USB stack.
 */
export type Wiring = "bridge" | "usbJtag" | "tinyUsb";

/** An open port to an ESP board. */
export interface EspLine extends PortControl {
  readonly wiring: Wiring;
  readonly link: Pick<DeviceLink, "lost" | "listen" | "write" | "close">;
}

const SETTLE_WITHIN_MS = 2000;
const RETRY_MS = 100;

/** `usbId` is the vendor and product. Seeed's other products include nRF boards. */
export function wiringOf(usbId: string | undefined): Wiring {
  if (usbId === "303a:1001") return "usbJtag";
  return usbId?.startsWith("303a:") || usbId === "2886:0056" ? "tinyUsb" : "bridge";
}

export async function openEspLine(port: BoardPort, signal: AbortSignal): Promise<EspLine> {
  let deadline: number | undefined;
  for (;;) {
    const path = await port.locate(signal);
    deadline ??= performance.now() + SETTLE_WITHIN_MS;
    try {
      const { link, control } = await openSerial({ path, baudRate: ROM_BAUD }, new Map());
      return { link, ...control, wiring: wiringOf(port.usb?.id) };
    } catch (error) {
      if (!maySettle(error) || performance.now() > deadline) throw error;
    }
    await delay(RETRY_MS);
  }
}
