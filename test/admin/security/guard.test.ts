import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { once } from "node:events";
import { connect } from "node:net";
import { hostname } from "node:os";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { Validator } from "@seriousme/openapi-schema-validator";
import { afterAll, beforeAll, expect, test } from "vitest";
import { createApp } from "../../../src/admin/app.js";
import { routes } from "../../../src/admin/catalogue.js";
import { Tokens } from "../../../src/admin/security/tokens.js";
import { silentLogger } from "../../../src/telemetry/logger.js";
import { Admin, PASSWORD } from "../../support/admin.js";
import { gatewayFolder } from "../../support/gateway.js";
import { rawRequest } from "../../support/http.js";
import { Scope } from "../../support/scope.js";
import { until } from "../../support/wait.js";

const JSON_TYPE = { "content-type": "application/json" };

const scope = new Scope();
let admin: Admin;
let browser: Admin;
let reader: Admin;
/** All that Fastify serves, whether the catalogue lists it or not. */
const mounted = [];

beforeAll(async () => {
  const config = { admin: { hostnames: ["Roof.Example.org"] }, interfaces: {} };
  // With it the system's routes are there too. None of them gets as far as the helper.
  const env = { RNGATE_SYSTEM_SOCKET: join(scope.folder(), "absent.sock") };
  admin = await Admin.start(scope, gatewayFolder(scope, config), { env });
  browser = await admin.logIn();
  const { token } = new Tokens(admin.folder).create("reader", true);
  reader = admin.with({ authorization: `Bearer ${token}` });

  const collect = ({ fastify }) =>
    fastify.addHook("onRoute", ({ method, url, config }) => {
      mounted.push({ method, url, access: config?.access });
    });
  subscribe("fastify.initialization", collect);
  await createApp({ log: silentLogger, system: {} }, undefined, []);
  unsubscribe("fastify.initialization", collect);
});
afterAll(() => scope.close());

function ask(path, headers = {}, options = {}) {
  return rawRequest(admin.url + path, { headers, ...options });
}

async function expectAllRefused(isChosen, headers, status, code) {
  const chosen = mounted.filter(isChosen);
  expect(chosen.length).toBeGreaterThan(2);
  for (const { method, url } of chosen) {
    const answer = await ask(url.replace(/:\w+/g, "0000abcd"), headers, { method });
    const given = method === "HEAD" ? code : answer.json?.code;
    expect([answer.status, given], `${method} ${url}`).toEqual([status, code]);
  }
}

test("every route says who may use it, and only the panel's files, login and set-up are open", () => {
  const names = mounted.map(({ method, url }) => `${method} ${url.replace("/api/v1", "")}`);
  expect(names).toEqual(expect.arrayContaining(Object.keys(routes)));
  expect(mounted.filter(({ access }) => access === undefined)).toEqual([]);
  const open = mounted.filter(({ access, method }) => access === "open" && method !== "HEAD");
  expect(open.map(({ method, url }) => `${method} ${url.replace(/\(.*/, "")}`).sort()).toEqual([
    "GET /",
    "GET /api/v1/session",
    "GET /assets/:name",
    "POST /api/v1/session",
    "POST /api/v1/setup",
  ]);
});

test("all other routes refuse no credentials, and wrong ones", async () => {
  const spoil = (text) => text.replace(/[0-9a-f]{8}(;|$)/, "00000000$1");
  for (const headers of [
    {},
    { authorization: spoil(admin.headers.authorization) },
    { ...browser.headers, cookie: spoil(browser.headers.cookie) },
  ]) {
    await expectAllRefused(({ access }) => access !== "open", headers, 401, "unauthorized");
  }
  for (const path of [
    "/nothing",
    "/%61pi/v1/status",
    "/healthz/",
    "/healthzz",
    "/api/v1//status",
  ]) {
    expect((await ask(path)).status, path).toBe(401);
  }
});

test("a read-only token cannot write, and no token manages credentials", async () => {
  await reader.call("GET /status");
  await expectAllRefused(({ access }) => access === "write", reader.headers, 403, "read_only");
  const isGuarded = ({ url }) => /\/(tokens|password|sessions|audit|factory-reset)\b/.test(url);
  await expectAllRefused(isGuarded, admin.headers, 403, "session_required");
});

test("no route serves another site, not even one on another port of this host", async () => {
  const { cookie } = browser.headers;
  const changes = ({ method }) => method !== "GET" && method !== "HEAD";
  const isGuarded = (route) => route.access !== "open" || changes(route);
  for (const source of [
    { origin: "http://elsewhere.example" },
    { origin: "http://127.0.0.1:1" },
    { origin: "null" },
    { "sec-fetch-site": "same-site" },
  ]) {
    await expectAllRefused(isGuarded, { cookie, ...source }, 403, "cross_site");
  }
  await expectAllRefused(changes, { cookie }, 403, "cross_site");
  expect((await ask("/", { "sec-fetch-site": "cross-site" })).status).toBe(200);
  const headers = { origin: "http://elsewhere.example", "access-control-request-method": "POST" };
  const preflight = await ask("/api/v1/session", headers, { method: "OPTIONS" });
  expect(preflight.headers).not.toHaveProperty("access-control-allow-origin");
});

test("only the gateway's own names are served, but health is told under any", async () => {
  const statusAs = async (host) => (await ask("/api/v1/status", { ...admin.headers, host })).status;
  const short = hostname().split(".")[0];
  for (const host of [
    "localhost:80",
    "192.0.2.7",
    "[::1]:9",
    `${short}.local`,
    "roof.example.org.",
  ])
    expect(await statusAs(host), host).toBe(200);
  for (const host of ["localhost.example", "127.0.0.1.example", "example.org", "x@localhost"])
    expect(await statusAs(host), host).toBe(403);
  const host = "elsewhere.example";
  expect((await ask("/", { host })).json.code).toBe("unknown_host");
  expect((await ask("/healthz", { host })).json).toEqual({ status: "ok" });
});

test("bodies are bounded, must be JSON, and are never repeated", async () => {
  const post = (headers, body) => ask("/api/v1/session", headers, { method: "POST", body });
  const large = JSON.stringify({ password: "x".repeat(5000) });
  expect((await post(JSON_TYPE, large)).json.code).toBe("too_large");
  const good = JSON.stringify({ password: PASSWORD });
  expect((await post({ "content-type": "text/plain" }, good)).status).toBe(415);
  for (const body of [good.slice(0, -1), `{"password":["${PASSWORD}"]}`, "[".repeat(4000)]) {
    const { status, bytes } = await post(JSON_TYPE, body);
    expect([status, bytes.includes(PASSWORD)]).toEqual([400, false]);
  }
});

test("every kind of answer carries the security headers", async () => {
  for (const path of ["/", "/healthz", "/api/v1/status", "/%zz", "/assets/absent.js"]) {
    const { headers } = await ask(path);
    expect(headers["content-security-policy"], path).toMatch(/^default-src 'none';/);
    expect(headers["content-security-policy"]).not.toMatch(/unsafe|\*|data:/);
    expect(headers["x-content-type-options"]).toBe("nosniff");
    expect(headers["cache-control"]).toBe(path === "/" ? "no-cache" : "no-store");
  }
  expect((await ask("/%zz")).json.code).toBe("invalid_request");
});

test("the panel's files are packed and cached, and nothing else is given out", async () => {
  const [script] = /\/assets\/[\w-]+\.js/.exec(String((await ask("/")).bytes));
  const plain = await ask(script, { "accept-encoding": "gzip;q=0, br" });
  const packed = await ask(script, { "accept-encoding": "br, gzip;q=0.5" });
  expect(gunzipSync(packed.bytes).equals(plain.bytes)).toBe(true);
  expect(packed.headers["cache-control"]).toContain("immutable");
  const outside = await ask("/assets/..%2f..%2fsrc%2fversion.js", admin.headers);
  expect(outside.status).toBe(404);
});

test("a validator accepts the OpenAPI document, which marks what is open", async () => {
  const document = await (await reader.fetch("GET /openapi.json")).json();
  expect(await new Validator().validate(structuredClone(document))).toEqual({ valid: true });
  expect(document.paths["/setup"].post.security).toEqual([]);
  expect(document.paths["/tokens"].post.security).toEqual([{ session: [] }]);
});

test("one address cannot hold all the connections", async () => {
  const port = Number(new URL(admin.url).port);
  const sockets = [];
  for (let count = 0; count < 130; count++) {
    const socket = connect({ port, host: "127.0.0.1", localAddress: "127.0.0.9" });
    sockets.push(socket.on("error", () => {}).resume());
    scope.defer(() => socket.destroy());
    await once(socket, "connect");
  }
  await until("the surplus to be closed", () => sockets.at(-1).destroyed);
  expect((await ask("/healthz")).status).toBe(200);
});
