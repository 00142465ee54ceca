import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer, type RequestListener, type Server, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { resolve } from "node:path";
import type { FastifyInstance } from "fastify";
import type { admin } from "../config/admin-settings.js";
import { codeOf, messageOf, RngateError } from "../errors.js";
import { systemClock } from "../host/clock.js";
import { formatEndpoint } from "../interfaces/ip/endpoint.js";
import type { ValuesOf } from "../schema/option.js";
import { leadToPanel } from "./captive.js";
import type { AdminContext } from "./context.js";
import { limitConnections } from "./security/connections.js";
import { setDeadline } from "./security/deadline.js";
import { SECURITY_HEADERS } from "./security/headers.js";
import { printSetupLinks } from "./security/print-link.js";
import { Security } from "./security/security.js";

const RETRY_MS = 5000;
const SILENCE_TIMEOUT_MS = 10_000;
const LIMITS = {
  // Each request is given a deadline of its own.
  requestTimeout: 0,
  headersTimeout: SILENCE_TIMEOUT_MS,
  connectionsCheckingInterval: 5000,
  // Longer than clients keep an idle connection, so that none is closed as they use it.
  keepAliveTimeout: 72_000,
};

export interface AdminAddress {
  readonly host: string;
  readonly port: number;
}

type ServerSettings = ValuesOf<typeof admin>;

function sendJson(response: ServerResponse, status: number, answer: object): void {
  response.writeHead(status, { "content-type": "application/json; charset=utf-8" });
  response.end(JSON.stringify(answer));
}

/** Answers health checks itself. All else is loaded at its first use, to spare an idle gateway's memory. */
function listenerFor(
  context: AdminContext,
  security: Security,
  hostnames: readonly string[],
): RequestListener {
  let app: Promise<FastifyInstance> | undefined;
  return async (request, response) => {
    setDeadline(request);
    for (const [name, value] of Object.entries(SECURITY_HEADERS)) response.setHeader(name, value);
    if (/^(GET|HEAD) \/healthz(\?|$)/.test(`${request.method} ${request.url}`)) {
      sendJson(response, 200, { status: "ok" });
      return;
    }
    try {
      // Loading may take a small host longer than a client may be silent.
      request.socket.setTimeout(0);
      const { system } = context;
      if (system && (await leadToPanel(request, response, system, hostnames))) {
        request.socket.setTimeout(SILENCE_TIMEOUT_MS);
        return;
      }
      app ??= import("./app.js").then(({ createApp }) => createApp(context, security, hostnames));
      const { routing } = await app;
      request.socket.setTimeout(SILENCE_TIMEOUT_MS);
      routing(request, response);
    } catch (error) {
      app = undefined;
      context.log.error({ err: error }, "the admin API could not be loaded");
      const message = "The gateway failed at this. Its log says why.";
      if (!response.headersSent) sendJson(response, 500, { code: "internal_error", message });
    }
  };
}

/** Never falls back to plain HTTP, over which a password would then travel. */
async function createSecureServer(folder: string, settings: ServerSettings): Promise<Server> {
  const https = await import("node:https");
  try {
    const { tls_certificate: certificate, tls_key: key } = settings;
    if (!certificate || !key) throw new Error("one of them is not set");
    return https.createServer({
      ...LIMITS,
      cert: readFileSync(resolve(folder, certificate)),
      key: readFileSync(resolve(folder, key)),
      handshakeTimeout: SILENCE_TIMEOUT_MS,
    });
  } catch (error) {
    const message = `The admin server cannot use tls_certificate and tls_key: ${messageOf(error)}. They must name a certificate and its key, in PEM.`;
    throw new RngateError("admin_unavailable", message);
  }
}

function whyUnavailable(error: unknown, address: AdminAddress): string {
  if (error instanceof RngateError) return error.message;
  const cause = codeOf(error) === "EADDRINUSE" ? "the port is taken" : messageOf(error);
  return `The admin server cannot listen on ${formatEndpoint(address)}: ${cause}. See --admin.`;
}

function urlOf(server: Server, isSecure: boolean): string {
  const { address, family, port } = server.address() as AddressInfo;
  const host = family === "IPv6" ? `[${address.replace(/%.*/, "")}]` : address;
  return `${isSecure ? "https" : "http"}://${host}:${port}`;
}

function offerSetup({ password, setupLink }: Security, url: string, { log }: AdminContext): void {
  if (!password.isUnset()) return;
  try {
    setupLink.offerAt(url);
    printSetupLinks(setupLink.links());
  } catch (error) {
    log.warn({ reason: messageOf(error) }, "no set-up link could be made for the panel");
  }
}

/**
 * Serves HTTP, and returns the function that stops it. While the address or the certificate cannot
 * be had, the gateway goes on routing and this keeps trying.
 */
export async function serveAdmin(
  context: AdminContext,
  address: AdminAddress,
): Promise<() => Promise<void>> {
  const { gateway, folder, log } = context;
  const settings = gateway.config.settings.admin;
  const isSecure = Boolean(settings.tls_certificate || settings.tls_key);
  const security = new Security(folder, gateway.storageAlarm, systemClock);
  const listener = listenerFor(context, security, settings.hostnames);

  let server: Server | undefined;
  let retry: NodeJS.Timeout | undefined;
  const listen = async (): Promise<void> => {
    try {
      server = isSecure ? await createSecureServer(folder, settings) : createServer(LIMITS);
      limitConnections(server);
      server.setTimeout(SILENCE_TIMEOUT_MS).on("request", listener);
      await once(server.listen(address.port, address.host), "listening");
      server.on("error", (error) => log.warn({ err: error }, "the admin server met an error"));
      const url = urlOf(server, isSecure);
      log.info({ url }, "admin server listening");
      gateway.notices.clear("admin");
      offerSetup(security, url, context);
    } catch (error) {
      const message = whyUnavailable(error, address);
      gateway.notices.post("admin", { code: "admin_unavailable", message });
      retry = setTimeout(() => {
        attempt = listen();
      }, RETRY_MS);
    }
  };
  let attempt = listen();
  await attempt;

  return async () => {
    await attempt;
    clearTimeout(retry);
    gateway.notices.clear("admin");
    server?.close();
    server?.closeAllConnections();
    security.close();
  };
}
