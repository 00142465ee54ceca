import { BlockList, isIP } from "node:net";
import { IMPLEMENTATION } from "./describe.js";
import type { Description } from "./description.js";

const OLDEST_VERIFIED_RNS = "1.5.2";

/** This host, link-local and multicast addresses, and Yggdrasil's, which need a daemon. */
const NEVER_DIALLED = new BlockList();
NEVER_DIALLED.addSubnet("0.0.0.0", 8);
NEVER_DIALLED.addSubnet("127.0.0.0", 8);
NEVER_DIALLED.addSubnet("169.254.0.0", 16);
NEVER_DIALLED.addSubnet("224.0.0.0", 3);
NEVER_DIALLED.addSubnet("::", 127, "ipv6");
NEVER_DIALLED.addSubnet("200::", 7, "ipv6");
NEVER_DIALLED.addSubnet("fe80::", 10, "ipv6");
NEVER_DIALLED.addSubnet("ff00::", 8, "ipv6");

function isDialledHost(host: string): boolean {
  const family = isIP(host);
  if (family === 0) return !/(^|\.)(localhost|onion|i2p)\.?$/i.test(host);
  return !NEVER_DIALLED.check(host, family === 4 ? "ipv4" : "ipv6");
}

function isVerified({ implementation, version = "" }: Description): boolean {
  if (implementation === IMPLEMENTATION) return true;
  if (implementation !== "RNS" || !/^\d/.test(version)) return false;
  return version.localeCompare(OLDEST_VERIFIED_RNS, "en", { numeric: true }) >= 0;
}

/** Whether the gateway may connect to a discovered interface by itself. */
export function mayDial(description: Description, takesUnverified: boolean): boolean {
  const { type, transport, host } = description;
  if (type !== "BackboneInterface" || !transport || !host || !isDialledHost(host)) return false;
  return takesUnverified || isVerified(description);
}
