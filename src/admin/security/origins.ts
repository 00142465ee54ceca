import type { IncomingHttpHeaders } from "node:http";
import { isIP } from "node:net";
import { hostname } from "node:os";
import type { SystemWatch } from "../../services/system/watch.js";

const HOST = /^(?:\[([0-9a-f:.]{2,45})\]|([\w.-]{1,254}))(?::(\d{1,5}))?$/i;

/** A Host header's parts. The name is in lower case, without brackets or a final dot. */
export function parseHost(header = ""): { name: string; port?: string } | undefined {
  const [, ipv6, name = ipv6, port] = HOST.exec(header) ?? [];
  if (name === undefined || (ipv6 !== undefined && isIP(ipv6) !== 6)) return undefined;
  return { name: name.toLowerCase().replace(/\.$/, ""), port };
}

/**
 * Whether a request was meant for us. A page that has pointed its own name at our address (DNS
 * rebinding) still sends that name. An address cannot be pointed anywhere, so any will do.
 */
export function isOwnHost(
  header: string | undefined,
  hostname: string,
  further: readonly string[],
): boolean {
  const name = parseHost(header)?.name;
  if (name === undefined) return false;
  const [short] = hostname.split(".");
  const own = ["localhost", hostname, short, `${short}.local`, ...further];
  return isIP(name) !== 0 || own.some((each) => parseHost(each)?.name === name);
}

/** As `isOwnHost`, by all the names that this host has now. */
export function isMeantForUs(
  header: string | undefined,
  further: readonly string[],
  system: SystemWatch | undefined,
): boolean {
  const isBoxName = system?.goesBy(parseHost(header)?.name ?? "") ?? false;
  return isBoxName || isOwnHost(header, hostname(), further);
}

/** Where a browser says that a request came from. Other clients do not say. */
export function sourceOf(headers: IncomingHttpHeaders): "panel" | "elsewhere" | "unknown" {
  const { origin, host, "sec-fetch-site": site } = headers;
  // Browsers send this header only over HTTPS and to loopback. "none" is a typed address.
  if (site === "same-origin") return "panel";
  if (site !== undefined && site !== "none") return "elsewhere";
  if (origin === undefined) return "unknown";
  const originHost = /^https?:\/\/(.+)$/.exec(origin)?.[1];
  return originHost && originHost === host?.toLowerCase() ? "panel" : "elsewhere";
}
