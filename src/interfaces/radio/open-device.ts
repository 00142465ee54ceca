import { DeviceLink } from "../../host/device-link.js";
import { type OpenSerialPort, openSerial, type SerialSettings } from "../../host/serial.js";
import { type DriverContext, InterfaceFault } from "../interface-type.js";
import { formatEndpoint } from "../ip/endpoint.js";
import { dial } from "../tcp/dial.js";
import type { DeviceAddress } from "./address.js";

const CONNECT_TIMEOUT_MS = 5000;

/** Opens a radio or a TNC, on a serial port or over TCP. */
export async function openDevice(
  context: DriverContext<unknown>,
  address: DeviceAddress,
  line: Omit<SerialSettings, "path">,
): Promise<OpenSerialPort> {
  if (address.kind === "invalid") throw new InterfaceFault("bad_port", `port ${address.message}`);
  if (address.kind === "serial") return openSerial({ path: address.path, ...line }, context.memory);
  const socket = await dial({ ...address, timeoutMs: CONNECT_TIMEOUT_MS, signal: context.signal });
  const link = new DeviceLink(formatEndpoint(address), socket, () => socket.destroy());
  return { link, virtual: true, remember() {} };
}
