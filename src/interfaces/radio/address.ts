import { isIPv6 } from "node:net";
import type { OptionProblem } from "../../schema/read-options.js";

export type DeviceAddress =
  | { readonly kind: "serial"; readonly path: string }
  | { readonly kind: "tcp"; readonly host: string; readonly port: number }
  /** The message reads on from the key. */
  | { readonly kind: "invalid"; readonly message: string };

const WITH_SCHEME = /^([a-z][a-z0-9]*):\/\/(.*)$/is;
const HOST_AND_PORT = /^(?:\[([0-9a-f:.]+(?:%[\w.-]+)?)\]|([\w.-]+))(?::(\d{1,5}))?\/?$/i;
/** Neither can be a path here: a port of Windows, or a host and port without tcp://. */
const NO_PATH = /^(com\d+|[\w.-]+:\d+|[\d.]+|)$/i;
const FORMS = "must be a serial port such as /dev/ttyUSB0, tcp://HOST or tcp://HOST:PORT";

function parseTcp(text: string, defaultPort: number): DeviceAddress {
  if (isIPv6(text)) return { kind: "tcp", host: text, port: defaultPort };
  const [, bracketed, name, digits] = HOST_AND_PORT.exec(text) ?? [];
  const host = bracketed ?? name;
  const port = digits === undefined ? defaultPort : Number(digits);
  if (host === undefined || port < 1 || port > 65_535) return { kind: "invalid", message: FORMS };
  return { kind: "tcp", host, port };
}

export function parseAddress(written: string, defaultPort: number): DeviceAddress {
  const text = written.trim();
  const [, scheme, rest = ""] = WITH_SCHEME.exec(text) ?? [];
  switch (scheme?.toLowerCase()) {
    case undefined:
      return NO_PATH.test(text)
        ? { kind: "invalid", message: FORMS }
        : { kind: "serial", path: text };
    case "tcp":
      return parseTcp(rest, defaultPort);
    case "ble": {
      const message =
        "names a Bluetooth LE device, which rngate cannot use. Connect it by USB (/dev/ttyUSB0) or WiFi (tcp://HOST)";
      return { kind: "invalid", message };
    }
    default:
      return { kind: "invalid", message: FORMS };
  }
}

export function checkAddress(address: DeviceAddress): OptionProblem[] {
  return address.kind === "invalid" ? [{ key: "port", message: address.message }] : [];
}
