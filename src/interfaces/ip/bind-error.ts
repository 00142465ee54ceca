import { codeOf, messageOf } from "../../errors.js";
import { InterfaceFault, InterfaceUnavailable } from "../interface-type.js";
import { type Endpoint, formatEndpoint } from "./endpoint.js";

/** Tells a port that the operator must free from an address that may yet appear. */
export function bindError(error: unknown, protocol: "TCP" | "UDP", endpoint: Endpoint): Error {
  const port = `${protocol} port ${endpoint.port}`;
  switch (codeOf(error)) {
    case "EADDRINUSE":
      return new InterfaceFault(
        "port_in_use",
        `${port} on ${endpoint.host} is taken by another interface or program. ` +
          "Stop that one, or choose another port",
      );
    case "EACCES":
      return new InterfaceFault(
        "port_not_allowed",
        `this user may not listen on ${port}. Choose a port above 1023`,
      );
    case "EADDRNOTAVAIL":
    case "ENODEV":
      return addressAbsent(endpoint.host);
    default:
      return new InterfaceFault(
        "listen_failed",
        `cannot listen on ${formatEndpoint(endpoint)}: ${messageOf(error)}`,
      );
  }
}

export function addressAbsent(host: string): InterfaceUnavailable {
  return new InterfaceUnavailable("address_absent", `no network device has the address ${host}`);
}
