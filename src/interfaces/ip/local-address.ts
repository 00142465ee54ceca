import { InterfaceUnavailable } from "../interface-type.js";
import { deviceAbsent, localAddresses } from "./addresses.js";
import { addressAbsent } from "./bind-error.js";

/** An address to listen on, which may go away and come back while its socket stays open. */
export interface LocalAddress {
  readonly host: string;
  /** Why the address is unusable now, if it is. Throws when the socket must be opened anew. */
  absence(): string | undefined;
}

/** An address from the config. One that no device ever lists, such as 0.0.0.0, is always there. */
export function fixedAddress(host: string): LocalAddress {
  let wasListed = false;
  return {
    host,
    absence() {
      if (host === "0.0.0.0" || host === "::") return undefined;
      const listed = localAddresses().has(host);
      wasListed ||= listed;
      return wasListed && !listed ? addressAbsent(host).message : undefined;
    },
  };
}

/** The first of the addresses that `list` gives for a device, for as long as it is among them. */
export function addressOfDevice(device: string, list: (device: string) => string[]): LocalAddress {
  const [host] = list(device);
  if (host === undefined) throw deviceAbsent(device);
  return {
    host,
    absence() {
      const current = list(device);
      if (current.includes(host)) return undefined;
      if (current.length === 0) return deviceAbsent(device).message;
      throw new InterfaceUnavailable("address_changed", `network device ${device} changed address`);
    },
  };
}
