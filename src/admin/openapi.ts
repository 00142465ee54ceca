import { type JsonSchema, toJsonSchema } from "@valibot/to-json-schema";
import type * as v from "valibot";
import { VERSION } from "../version.js";
import { API_PREFIX, type Route, type Topic, UPLOAD_TYPE } from "./route.js";
import { Notice } from "./schemas.js";

const ACCESS_NOTES = {
  open: "Needs no login.",
  read: "A read-only token will do.",
  write: "A read-only token will not do.",
  session: "Needs the cookie of a login. No token will do.",
};

const SECURITY = { open: [], read: undefined, write: undefined, session: [{ session: [] }] };

const SESSION_COOKIE = {
  type: "apiKey",
  in: "cookie",
  name: "rngate_session_4280",
  description: "Set by POST /session. The name ends in the port.",
};

function jsonSchemaOf(schema: v.GenericSchema, typeMode: "input" | "output"): JsonSchema {
  // Checks that JSON Schema cannot express are left out, and are still made.
  const options = { target: "draft-2020-12", errorMode: "ignore", typeMode } as const;
  const { $schema: _, ...rest } = toJsonSchema(schema, options);
  return rest;
}

function jsonContent(schema: v.GenericSchema, typeMode: "input" | "output"): object {
  return { "application/json": { schema: jsonSchemaOf(schema, typeMode) } };
}

function parametersOf(place: "path" | "query", schema: v.GenericSchema | undefined): object[] {
  if (!schema) return [];
  const { required = [] } = jsonSchemaOf(schema, "input");
  const { properties = {} } = jsonSchemaOf(schema, "output");
  return Object.entries(properties).map(([name, schema]) => {
    return { name, in: place, required: required.includes(name), schema };
  });
}

function requestBodyOf({ body, maxUploadBytes }: Route): object | undefined {
  if (maxUploadBytes === undefined) {
    return body && { required: true, content: jsonContent(body, "input") };
  }
  const description = `A file of at most ${maxUploadBytes} bytes, with its Content-Length.`;
  return { required: true, description, content: { [UPLOAD_TYPE]: {} } };
}

function operationOf(route: Route): object {
  const { summary, access, params, query, answer } = route;
  const content = typeof answer === "string" ? { [answer]: {} } : jsonContent(answer, "output");
  return {
    summary,
    description: ACCESS_NOTES[access],
    security: SECURITY[access],
    parameters: [...parametersOf("path", params), ...parametersOf("query", query)],
    requestBody: requestBodyOf(route),
    responses: {
      200: { description: "Done.", content },
      default: { $ref: "#/components/responses/Refusal" },
    },
  };
}

function eventsOperation(topics: Readonly<Record<string, Topic>>): object {
  const entries = Object.entries(topics);
  const names = { type: "array", items: { enum: Object.keys(topics) } };
  const events = entries.map(([title, { summary, event }]) => {
    return { ...jsonSchemaOf(event, "output"), title, description: summary };
  });
  return {
    summary: "Live data, as server-sent events named for their topic",
    description: `${ACCESS_NOTES.read} An event named heartbeat comes every 10 s.`,
    parameters: [{ name: "topics", in: "query", required: true, explode: false, schema: names }],
    responses: {
      200: {
        description: "The stream.",
        content: { "text/event-stream": { schema: { anyOf: events } } },
      },
      default: { $ref: "#/components/responses/Refusal" },
    },
  };
}

/** The OpenAPI 3.1 document. */
export function describeApi(
  routes: Readonly<Record<string, Route>>,
  topics: Readonly<Record<string, Topic>>,
): object {
  const paths: Record<string, object> = { "/events": { get: eventsOperation(topics) } };
  for (const [key, route] of Object.entries(routes)) {
    const [method = "", pattern = ""] = key.split(" ");
    const path = pattern.replace(/:(\w+)/g, "{$1}");
    paths[path] = { ...paths[path], [method.toLowerCase()]: operationOf(route) };
  }
  const refusal = {
    description: "A lasting code, and what to do.",
    content: jsonContent(Notice, "output"),
  };
  return {
    openapi: "3.1.0",
    info: { title: "rngate", version: VERSION },
    servers: [{ url: API_PREFIX }],
    security: [{ token: [] }, { session: [] }],
    paths,
    components: {
      securitySchemes: { token: { type: "http", scheme: "bearer" }, session: SESSION_COOKIE },
      responses: { Refusal: refusal },
    },
  };
}
