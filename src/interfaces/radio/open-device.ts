import { DeviceLink } from "../../host/device-link.js";
import { locatePort } from "../../host/locate-port.js";
import { holdUntilLent, isAnyPortLent, refuseIfLent } from "../../host/port-loans.js";
import { type OpenSerialPort, openSerial, type SerialSettings } from "../../host/serial.js";
import { SYSTEM_ROOTS } from "../../host/usb-identity.js";
import { type DriverContext, InterfaceFault } from "../interface-type.js";
import { formatEndpoint } from "../ip/endpoint.js";
import { dial } from "../tcp/dial.js";
import type { DeviceAddress } from "./address.js";

const CONNECT_TIMEOUT_MS = 5000;

type Context = Pick<DriverContext<unknown>, "memory" | "signal">;
type Line = Omit<SerialSettings, "path">;

async function openOnLine({ memory }: Context, path: string, line: Line): Promise<OpenSerialPort> {
  if (isAnyPortLent()) await refuseIfLent((await locatePort(path, memory, SYSTEM_ROOTS)).path);
  return openSerial({ path, ...line }, memory);
}

async function openOverTcp(
  { signal }: Context,
  host: string,
  port: number,
): Promise<OpenSerialPort> {
  const name = formatEndpoint({ host, port });
  await refuseIfLent(name);
  const socket = await dial({ host, port, timeoutMs: CONNECT_TIMEOUT_MS, signal });
  const link = new DeviceLink(name, socket, () => socket.destroy());
  return { link, virtual: true, remember() {} };
}

/** Opens a radio or a TNC, on a serial port or over TCP. */
export async function openDevice(
  context: Context,
  address: DeviceAddress,
  line: Line,
): Promise<OpenSerialPort> {
  if (address.kind === "invalid") throw new InterfaceFault("bad_port", `port ${address.message}`);
  const opened =
    address.kind === "serial"
      ? await openOnLine(context, address.path, line)
      : await openOverTcp(context, address.host, address.port);
  holdUntilLent(opened.link);
  return opened;
}
