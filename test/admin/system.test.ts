import { once } from "node:events";
import { existsSync } from "node:fs";
import { request } from "node:http";
import { afterAll, beforeAll, expect, test } from "vitest";
import { systemRoutes } from "../../src/admin/routes/system.js";
import { MAX_BUNDLE_BYTES, WIFI_TRIAL_SECONDS } from "../../src/system/contract.js";
import { Admin } from "../support/admin.js";
import { gatewayFolder } from "../support/gateway.js";
import { rawRequest } from "../support/http.js";
import { Scope } from "../support/scope.js";
import { fakeBundle, type SystemBox, startSystem } from "../support/system.js";
import { testScope } from "../support/test-scope.js";
import { until } from "../support/wait.js";

const HOME = { mode: "client", ssid: "Home", password: "correct horse", country: "DE" };
const SWITCH_MS = 3000;

const scope = new Scope();
let box: SystemBox;
let admin: Admin;
let browser: Admin;

beforeAll(async () => {
  const folder = gatewayFolder(scope, { logging: { loglevel: 7 }, interfaces: {} });
  box = await startSystem(scope, folder);
  admin = await Admin.start(scope, folder, { env: { RNGATE_SYSTEM_SOCKET: box.socket } });
  browser = await admin.logIn();
});
afterAll(() => scope.close());

function stateWhere(isWanted) {
  return until(`a state where ${isWanted}`, async () => {
    const state = await admin.call("GET /system");
    return isWanted(state) && state;
  });
}

/** An upload that states its length, and of which the test sends as much as it likes. */
function beginUpload(length: number) {
  const type = { "content-type": "application/octet-stream", "content-length": length };
  const options = { method: "POST", agent: false, headers: { ...admin.headers, ...type } };
  return request(`${admin.url}/api/v1/system/update`, options).on("error", () => {});
}

test("a change of WiFi is kept only if confirmed, is audited, and shows its password nowhere", async () => {
  const pushed = await admin.watch("system", testScope());
  const { networks } = await admin.call("POST /system/wifi/scan");
  expect(networks).toEqual([{ ssid: "Home", signalPercent: 80, security: "password" }]);
  const short = await admin.refusal("PUT /system/wifi", { body: { ...HOME, password: "horse" } });
  expect(short).toMatchObject({ status: 400, field: "password" });
  expect(short.message).toMatch(/^A WiFi password must be 8 to 63/);

  await admin.call("PUT /system/wifi", { body: HOME });
  await box.advance(SWITCH_MS);
  await admin.call("POST /system/wifi/confirm");
  await pushed.find(({ wifi }) => wifi.ssid === "Home" && !wifi.trial);

  const own = { mode: "accessPoint", ssid: "Roof", password: "another horse" };
  await admin.call("PUT /system/wifi", { body: own });
  await box.advance(SWITCH_MS);
  expect(box.machine.active?.ssid).toBe("Roof");
  await box.advance(1000 * WIFI_TRIAL_SECONDS + 30_000);
  expect(box.machine.active?.ssid).toBe("Home");
  expect((await admin.refusal("POST /system/wifi/confirm")).code).toBe("no_trial");
  await admin.call("PUT /system/hotspot", { body: { password: "a third horse" } });
  await pushed.find(({ wifi, hotspot }) => wifi.rolledBack && hotspot.access === "hotspotPassword");

  const audit = JSON.stringify(await browser.call("GET /audit"));
  for (const action of ["PUT /system/wifi", "POST /system/wifi/confirm", "PUT /system/hotspot"]) {
    expect(audit).toContain(`"${action}"`);
  }
  const told = [
    short,
    pushed.events(),
    await admin.call("GET /system"),
    await admin.call("GET /log"),
  ];
  expect(JSON.stringify(told) + audit + admin.gateway.child.output).not.toContain("horse");
});

test("the box answers to a new name at once, and to no other", async () => {
  const statusAs = async (host) => (await rawRequest(admin.url, { headers: { host } })).status;
  expect([await statusAs("rngate.local"), await statusAs("roof.local")]).toEqual([200, 403]);
  await admin.call("PUT /system/name", { body: { name: "roof" } });
  for (const host of ["roof.local", "ROOF.local.:80", "roof", "roof-2.local", "rngate.local"]) {
    expect(await statusAs(host), host).toBe(200);
  }
  for (const host of ["roof.example", "roof.local.example", "roof-x.local", "roof-2"]) {
    expect(await statusAs(host), host).toBe(403);
  }
});

test("low voltage reaches the notices and the doctor", async () => {
  box.machine.setUndervoltage(true);
  await stateWhere(({ undervoltage }) => undervoltage.now);
  const { notices } = await admin.call("GET /status");
  expect(notices.map(({ code }) => code)).toContain("system_undervoltage");
  const { findings } = await admin.call("GET /doctor");
  expect(findings.filter(({ code }) => code === "system_undervoltage")).toMatchObject([
    { severity: "error", check: "system", page: "#/system" },
  ]);
});

test("an upload that is too large, cut off, of the wrong type or unsigned changes nothing", async () => {
  const tooLarge = beginUpload(MAX_BUNDLE_BYTES + 1);
  tooLarge.flushHeaders();
  expect((await once(tooLarge, "response"))[0].statusCode).toBe(413);
  tooLarge.destroy();
  const asJson = await admin.refusal("POST /system/update", { body: {} });
  expect(asJson).toMatchObject({ status: 415, message: expect.stringContaining("octet-stream") });
  expect((await admin.refusal("POST /system/update", { file: Buffer.alloc(0) })).status).toBe(400);

  // Half of it reaches the helper's disk before the rest is sent, so it is not held in memory.
  const half = beginUpload(2_000_000);
  half.write(Buffer.alloc(1_000_000));
  await stateWhere(({ update }) => update.phase === "receiving" && update.percent === 50);
  const second = await admin.refusal("POST /system/update", { file: fakeBundle({}, 20_000_000) });
  expect(second.code).toBe("busy");
  half.destroy();
  await stateWhere(({ update }) => update.phase === "failed");

  const unsigned = await admin.refusal("POST /system/update", {
    file: fakeBundle({ signed: false }),
  });
  expect(unsigned).toMatchObject({ status: 422, code: "update_refused" });
  expect(existsSync(box.host.paths.bundle)).toBe(false);
  expect((await box.client.call("state", {})).slots.find(({ next }) => next)?.booted).toBe(true);
});

test("a good update runs after a reboot", async () => {
  await admin.call("POST /system/update", { file: fakeBundle({ version: "2.0.0" }) });
  await until("the update", async () => {
    return (await box.client.call("state", {})).update.phase === "installed";
  });
  await admin.call("POST /system/reboot");
  await box.advance(SWITCH_MS);
  expect(box.machine.reboots).toBe(1);
  await box.powerOn();
  const { lastUpdate } = await stateWhere((state) => state.lastUpdate);
  expect(lastUpdate).toEqual({ version: "2.0.0", outcome: "running" });
});

test("a factory reset takes a login and the box's name", async () => {
  const { name } = await admin.call("GET /system");
  const route = "POST /system/factory-reset";
  expect((await admin.refusal(route, { body: { name } })).code).toBe("session_required");
  expect((await browser.refusal(route, { body: { name: "yes" } })).field).toBe("name");
  expect(existsSync(box.host.paths.factoryReset)).toBe(false);
  await browser.call(route, { body: { name } });
  expect(existsSync(box.host.paths.factoryReset)).toBe(true);
});

test("where the host is not ours there is no system, and no claim", async () => {
  const scope = testScope();
  const other = await Admin.start(scope, gatewayFolder(scope, { interfaces: {} }), {
    password: false,
  });
  for (const key of Object.keys(systemRoutes)) {
    expect((await other.refusal(key)).status, key).toBe(404);
  }
  expect((await other.refusal("GET /events", { query: { topics: "system" } })).status).toBe(400);
  expect(await (await other.fetch("GET /openapi.json")).text()).not.toContain('"/system');
  const claim = await other.with({}).refusal("POST /setup", { body: { password: "long enough" } });
  expect(claim).toMatchObject({ status: 400, field: "secret" });
});
