import type { ServerResponse } from "node:http";
import type { FastifyInstance, FastifyRequest } from "fastify";
import { type Access, API_PREFIX, ApiError } from "../route.js";
import { sourceOf } from "./origins.js";
import type { Security } from "./security.js";
import { type Caller, Visit } from "./visit.js";

declare module "fastify" {
  interface FastifyContextConfig {
    access?: Access;
  }
  interface FastifyRequest {
    visit: Visit;
  }
}

const RECHECK_MS = 1000;
/** It needs write access, but changes nothing, and forms call it often. */
const UNAUDITED = `${API_PREFIX}/config/preview`;

function onlyLooks({ method }: FastifyRequest): boolean {
  return method === "GET" || method === "HEAD";
}

/** A route that does not say gets the strictest. Strangers do not learn which routes exist. */
function accessOf(request: FastifyRequest): Access {
  return request.is404 ? "read" : (request.routeOptions.config.access ?? "session");
}

type HostCheck = (header: string | undefined) => boolean;

function checkHost(request: FastifyRequest, isOwn: HostCheck): void {
  if (isOwn(request.headers.host)) return;
  const message =
    "The gateway does not go by this name. Use its IP address, or add the name to hostnames under admin in its config.";
  throw new ApiError(403, "unknown_host", message);
}

function checkSource(request: FastifyRequest, caller: Caller): void {
  // Other sites may link to the panel.
  if (accessOf(request) === "open" && onlyLooks(request)) return;
  const source = sourceOf(request.headers);
  const needsProof = caller.by === "session" && !onlyLooks(request);
  if (source === "panel" || (source === "unknown" && !needsProof)) return;
  const message = "This request did not come from the panel. Programs use a token.";
  throw new ApiError(403, "cross_site", message);
}

function checkAccess(access: Access, caller: Caller): void {
  if (access === "open" || caller.by === "session") return;
  if (caller.by === "stranger") {
    throw new ApiError(401, "unauthorized", "Log in, or send a token from rngate token create.");
  }
  if (access === "session") {
    throw new ApiError(403, "session_required", "A token cannot do this. Log in to the panel.");
  }
  if (access === "write" && caller.readOnly) {
    throw new ApiError(403, "read_only", "This token is read-only.");
  }
}

/** Cuts a stream off once its token is revoked or its session ends, by whichever process. */
function endWithCredentials(visit: Visit, response: ServerResponse): void {
  const timer = setInterval(() => {
    if (response.destroyed) clearInterval(timer);
    else if (visit.identify().by === "stranger") response.destroy();
  }, RECHECK_MS).unref();
  response.once("close", () => clearInterval(timer));
}

/** Changes, and tries at the password. */
function isAudited(request: FastifyRequest, { by }: Caller): boolean {
  const access = accessOf(request);
  if (access === "open") return !onlyLooks(request);
  if (by === "stranger" || access === "read") return false;
  if (request.routeOptions.url === UNAUDITED) return false;
  return access === "write" || !onlyLooks(request);
}

function audit(request: FastifyRequest, status: number): void {
  const { caller, address, security } = request.visit;
  if (!isAudited(request, caller)) return;
  const [path = ""] = request.url.split("?");
  security.audit.record({
    by: caller.by,
    id: "id" in caller ? caller.id : undefined,
    name: "name" in caller ? caller.name : undefined,
    address,
    action: `${request.method} ${path.replace(API_PREFIX, "")}`,
    status,
  });
}

/** Refuses, before its body is read, every request that its route's `config.access` does not admit. */
export function guard(app: FastifyInstance, security: Security, isOwn: HostCheck): void {
  // A form on another site can send this type without asking first.
  app.removeContentTypeParser("text/plain");
  app.decorateRequest("visit");

  app.addHook("onRequest", async (request, reply) => {
    const visit = new Visit(security, request, reply);
    request.visit = visit;
    const access = accessOf(request);
    checkHost(request, isOwn);
    checkSource(request, visit.caller);
    checkAccess(access, visit.caller);
    if (access !== "open" && onlyLooks(request)) endWithCredentials(visit, reply.raw);
  });
  // Not onResponse, which a caller could avoid by hanging up.
  app.addHook("onSend", async (request, reply) => {
    if (request.visit) audit(request, reply.statusCode);
  });
}
