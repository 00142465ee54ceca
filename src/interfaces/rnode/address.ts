import { isIPv6 } from "node:net";
import { WIFI_PORT } from "./commands.js";

export type RNodeAddress =
  | { readonly kind: "serial"; readonly path: string }
  | { readonly kind: "tcp"; readonly host: string; readonly port: number }
  /** The message reads on from the key. */
  | { readonly kind: "invalid"; readonly message: string };

const WITH_SCHEME = /^([a-z][a-z0-9]*):\/\/(.*)$/is;
const HOST_AND_PORT = /^(?:\[([0-9a-f:.]+(?:%[\w.-]+)?)\]|([\w.-]+))(?::(\d{1,5}))?\/?$/i;
const FORMS = "must be a serial port such as /dev/ttyUSB0, tcp://HOST or tcp://HOST:PORT";

function parseTcp(text: string): RNodeAddress {
  if (isIPv6(text)) return { kind: "tcp", host: text, port: WIFI_PORT };
  const [, bracketed, name, digits] = HOST_AND_PORT.exec(text) ?? [];
  const host = bracketed ?? name;
  const port = digits === undefined ? WIFI_PORT : Number(digits);
  if (host === undefined || port < 1 || port > 65_535) return { kind: "invalid", message: FORMS };
  return { kind: "tcp", host, port };
}

export function parseAddress(written: string): RNodeAddress {
  const text = written.trim();
  const [, scheme, rest = ""] = WITH_SCHEME.exec(text) ?? [];
  switch (scheme?.toLowerCase()) {
    case undefined:
      return text ? { kind: "serial", path: text } : { kind: "invalid", message: FORMS };
    case "tcp":
      return parseTcp(rest);
    case "ble": {
      const message =
        "names a Bluetooth LE device, which rngate cannot use. Connect the RNode by USB (/dev/ttyUSB0) or WiFi (tcp://HOST)";
      return { kind: "invalid", message };
    }
    default:
      return { kind: "invalid", message: FORMS };
  }
}
