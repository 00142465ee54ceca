import type { FastifyError, FastifyInstance, FastifyReply } from "fastify";
import * as v from "valibot";
import { RngateError } from "../errors.js";
import { catalogueFor } from "./catalogue.js";
import type { AdminContext } from "./context.js";
import { EventStreams } from "./events.js";
import { API_PREFIX, ApiError, type Download, type Route, UPLOAD_TYPE } from "./route.js";
import { acceptUpload } from "./upload.js";

const MAX_BODY_BYTES = 16 * 1024;

/** Names the field and the rule. Never the value, which may be a secret. */
function parse(part: string, schema: v.GenericSchema | undefined, given: unknown): unknown {
  if (!schema) return undefined;
  const message = (issue: v.BaseIssue<unknown>): string => {
    if (issue.input === undefined) return "is missing";
    return issue.expected === "never" ? "is not known" : `must be ${issue.expected ?? issue.type}`;
  };
  const result = v.safeParse(schema, given, { abortEarly: true, message });
  if (result.success) return result.output;
  const [issue] = result.issues;
  const field = v.getDotPath(issue)?.slice(0, 100);
  // A rule that is a whole sentence names its own subject.
  const subject = /^[A-Z]/.test(issue.message) ? "" : `${field ?? `The ${part}`} `;
  throw new ApiError(400, "invalid_request", `${subject}${issue.message}.`, { field });
}

function sendDownload(
  reply: FastifyReply,
  type: string,
  { content, fileName }: Download,
): FastifyReply {
  const safeName = fileName?.replace(/[^\w.-]+/g, "_");
  if (safeName) reply.header("content-disposition", `attachment; filename="${safeName}"`);
  return reply.type(type).send(content);
}

function mountRoute(app: FastifyInstance, key: string, route: Route, context: AdminContext): void {
  const [method = "", path = ""] = key.split(" ");
  app.route({
    method,
    url: API_PREFIX + path,
    bodyLimit: route.maxBodyBytes ?? MAX_BODY_BYTES,
    config: { access: route.access },
    async handler(request, reply) {
      const hangUp = new AbortController();
      reply.raw.once("close", () => hangUp.abort());
      // The request is whole, and its answer may have to wait for a radio.
      request.socket.setTimeout(0);
      const input = {
        params: parse("path", route.params, request.params),
        query: parse("query", route.query, request.query),
        body: parse("body", route.body, request.body),
        signal: hangUp.signal,
        visit: request.visit,
        upload: () => acceptUpload(request.raw, route.maxUploadBytes ?? 0),
      };
      const answer = await route.handle(input, context);
      return typeof route.answer === "string"
        ? sendDownload(reply, route.answer, answer as Download)
        : answer;
    },
  });
}

/** In a scope of its own, where the body is left unread for the route to stream. */
function mountUpload(app: FastifyInstance, key: string, route: Route, context: AdminContext): void {
  app.register(async (scope) => {
    scope.removeAllContentTypeParsers();
    scope.addContentTypeParser(UPLOAD_TYPE, async () => undefined);
    scope.addContentTypeParser("*", async () => {
      throw new ApiError(415, "invalid_request", `The body must be ${UPLOAD_TYPE}.`);
    });
    // A browser hears no refusal until it has sent the whole file.
    scope.addHook("onResponse", async (request) => void request.raw.on("data", () => {}).resume());
    mountRoute(scope, key, route, context);
  });
}

function refusalOf(error: FastifyError | RngateError): ApiError | undefined {
  if (error instanceof ApiError) return error;
  if (error instanceof RngateError) return new ApiError(422, error.code, error.message);
  const status = error.statusCode ?? 500;
  if (status === 413) return new ApiError(status, "too_large", "The body is too large.");
  if (status === 415)
    return new ApiError(status, "invalid_request", "The body must be application/json.");
  return status < 500
    ? new ApiError(status, "invalid_request", "The request is malformed.")
    : undefined;
}

export function answerFailure(
  error: FastifyError,
  reply: FastifyReply,
  { log }: AdminContext,
): void {
  const refusal = refusalOf(error);
  if (!refusal && !reply.raw.destroyed) log.error({ err: error }, "a request failed");
  const { status, code, message, details } =
    refusal ?? new ApiError(500, "internal_error", "The gateway failed at this. Its log says why.");
  if (status === 401) reply.header("www-authenticate", "Bearer");
  if ("retryAfterSeconds" in details) reply.header("retry-after", details.retryAfterSeconds);
  reply
    .status(status)
    .type("application/json")
    .send({ code, message, ...details });
}

/** Puts the catalogue on a server. Whoever guards it reads each route's `config.access`. */
export function mountApi(app: FastifyInstance, context: AdminContext): void {
  const { routes, topics } = catalogueFor(context);
  for (const [key, route] of Object.entries(routes)) {
    const mount = route.maxUploadBytes === undefined ? mountRoute : mountUpload;
    mount(app, key, route, context);
  }

  const config = { access: "read" } as const;
  const streams = new EventStreams(topics, context);
  app.get<{ Querystring: { topics?: unknown } }>(
    `${API_PREFIX}/events`,
    { config, exposeHeadRoute: false },
    (request, reply) => {
      streams.open(request.query.topics, reply);
    },
  );
  app.get(`${API_PREFIX}/openapi.json`, { config }, async () => {
    const { describeApi } = await import("./openapi.js");
    return describeApi(routes, topics);
  });

  app.setNotFoundHandler(() => {
    throw new ApiError(404, "not_found", "There is nothing at this address.");
  });
  app.setErrorHandler((error: FastifyError, _request, reply) =>
    answerFailure(error, reply, context),
  );
}
