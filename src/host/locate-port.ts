import { InterfaceUnavailable } from "../interfaces/interface-type.js";
import {
  type DeviceRoots,
  isNumberedPort,
  listUsbSerialPorts,
  type UsbSerialPort,
} from "./usb-identity.js";

export interface LocatedPort {
  readonly path: string;
  /** From now on, follows this device rather than its number. */
  remember(): void;
}

const IDENTITY = "usb identity";
const SOCKET = "usb socket";
const HAS_TWIN = "usb twin seen";

function findAgain(
  configured: string,
  ports: readonly UsbSerialPort[],
  memory: Map<string, string>,
): UsbSerialPort {
  const alike = ports.filter((port) => port.identity === memory.get(IDENTITY));
  if (alike.length > 1) memory.set(HAS_TWIN, "yes");
  const inSameSocket = alike.find((port) => port.socket === memory.get(SOCKET));
  if (inSameSocket) return inSameSocket;

  const [moved] = alike;
  if (moved) {
    if (!memory.has(HAS_TWIN) && (moved.hasOwnSerial || moved.path === configured)) return moved;
    const paths = alike.map((port) => port.path).join(", ");
    throw new InterfaceUnavailable(
      "serial_ambiguous",
      `the device that was ${configured} is gone from USB socket ${memory.get(SOCKET)}, and cannot be told from others of its kind (${paths}). Plug it into that socket again, or set port to its name in /dev/serial/by-path.`,
    );
  }
  if (ports.some((port) => port.path === configured)) {
    throw new InterfaceUnavailable(
      "serial_other_device",
      `${configured} is now a different USB device. Plug the first one in again, or restart the gateway to use this one.`,
    );
  }
  throw new InterfaceUnavailable(
    "serial_absent",
    `the device that was ${configured} is unplugged. It is taken up again when it comes back.`,
  );
}

/** Where the configured device is now. A name that the operator or udev chose is taken as it is. */
export async function locatePort(
  configured: string,
  memory: Map<string, string>,
  roots: DeviceRoots,
): Promise<LocatedPort> {
  const ports = isNumberedPort(configured, roots) ? await listUsbSerialPorts(roots) : [];
  const found = memory.has(IDENTITY)
    ? findAgain(configured, ports, memory)
    : ports.find((port) => port.path === configured);

  const remember = (): void => {
    if (!found) return;
    memory.set(IDENTITY, found.identity);
    memory.set(SOCKET, found.socket);
    const isTwin = (port: UsbSerialPort): boolean =>
      port !== found && port.identity === found.identity;
    if (ports.some(isTwin)) memory.set(HAS_TWIN, "yes");
  };
  return { path: found?.path ?? configured, remember };
}
