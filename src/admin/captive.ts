import type { IncomingMessage, ServerResponse } from "node:http";
import { isIPv6 } from "node:net";
import { TLSSocket } from "node:tls";
import type { SystemWatch } from "../services/system/watch.js";
import { isMeantForUs } from "./security/origins.js";

/** Anyone can ask under a strange name, and must not keep the helper busy by it. */
const MAX_AGE_MS = 5000;

/** By the address that the request came to, since not every phone resolves `.local`. */
function panelUrl({ socket }: IncomingMessage): string {
  const address = (socket.localAddress ?? "").replace(/^::ffff:|%.*/g, "");
  const host = isIPv6(address) ? `[${address}]` : address;
  const scheme = socket instanceof TLSSocket ? "https" : "http";
  return new URL(`${scheme}://${host}:${socket.localPort}`).href;
}

/**
 * On the set-up hotspot every name leads to the box. Each system checks a new network by fetching
 * a page of its maker's, and opens a browser when it is redirected instead. Their hosts and paths
 * are many and change, so any request under a strange name is. Returns whether this one was.
 */
export async function leadToPanel(
  request: IncomingMessage,
  response: ServerResponse,
  system: SystemWatch,
  hostnames: readonly string[],
): Promise<boolean> {
  const isStrange = (): boolean => !isMeantForUs(request.headers.host, hostnames, system);
  if (!isStrange()) return false;
  // The reading also brings the box's name, which may just have changed.
  const state = await system.read(MAX_AGE_MS).catch(() => undefined);
  const onlyLooks = request.method === "GET" || request.method === "HEAD";
  if (!state?.hotspot.up || !onlyLooks || !isStrange() || request.socket.destroyed) return false;
  const location = panelUrl(request);
  response.writeHead(302, { location, "content-type": "text/html; charset=utf-8" });
  response.end(`<!doctype html><title>rngate</title><a href="${location}">Set up the gateway</a>`);
  return true;
}
