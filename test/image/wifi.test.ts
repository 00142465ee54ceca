// A newcomer with no cable and no set-up file. The tests follow on from one another.
import { afterAll, beforeAll, expect, test } from "vitest";
import type { SystemState } from "../../src/system/contract.js";
import { Scope } from "../support/scope.js";
import { addRadios, joinAsPhone, lookUpLocal, OUTSIDE, startRouter } from "./rig/air.js";
import { Box, eventually, MINUTE_MS, notepad, PASSWORD } from "./rig/box.js";

const HOME = { mode: "client", ssid: "Café roof", password: "the home password", country: "DE" };

const scope = new Scope();
let box: Box;

beforeAll(async () => {
  box = new Box(scope);
  box.card.writeBootFile("rngate.txt", notepad([`ssh_key: ${box.sshKey}`]));
  await box.powerOn();
  await box.slotMarkedGood();
  await addRadios(box);
  await startRouter(box, HOME.ssid, HOME.password);
  // The tests keep the cable for themselves, and NetworkManager no longer sees it.
  await box.ssh(`
    cable=$(nmcli -g GENERAL.DEVICES connection show ethernet)
    nmcli device set $cable managed no
    ip link set $cable up
    ip address replace 10.0.2.15/24 dev $cable`);
});

afterAll(() => scope.close());

function systemWhen(what: string, holds: (state: SystemState) => unknown): Promise<SystemState> {
  const probe = async (): Promise<SystemState | false> => {
    const state = await box.system();
    return Boolean(holds(state)) && state;
  };
  return eventually(what, probe, 8 * MINUTE_MS);
}

async function expectOnHomeNetwork(): Promise<void> {
  const isOn = ({ devices }: SystemState): boolean =>
    devices.some(({ connected, addresses }) => connected && addresses.includes("192.168.77.50/24"));
  const { wifi } = await systemWhen("the home network", isOn);
  expect(wifi).toMatchObject({ mode: "client", ssid: HOME.ssid });
  const health = await box.ssh(`${OUTSIDE} curl -sS http://192.168.77.50/healthz`);
  expect(health).toBe('{"status":"ok"}');
}

test("hotspot: with no network it opens, leads a phone to the panel, and is claimed", async () => {
  const isUp = async (): Promise<boolean> => box.console.includes("The hotspot rngate-setup is up");
  await eventually("the hotspot", isUp);
  const nameServer = await joinAsPhone(box, "rngate-setup");
  expect(nameServer).toBe("10.42.0.1");

  const lookUp = `${OUTSIDE} busybox nslookup -type=a check.example ${nameServer}`;
  expect(await box.ssh(lookUp)).toMatch(/check\.example\nAddress: 10\.42\.0\.1/);
  const curl = `${OUTSIDE} curl -sS --resolve check.example:80:10.42.0.1`;
  const check = `${curl} -o /dev/null -w '%{http_code} %{redirect_url}' http://check.example/204`;
  expect(await box.ssh(check)).toBe("302 http://10.42.0.1/");

  const json = JSON.stringify({ password: PASSWORD });
  const claim = `-H 'Origin: http://10.42.0.1' --json '${json}' http://10.42.0.1/api/v1/setup`;
  expect(JSON.parse(await box.ssh(`${curl} ${claim}`))).toMatchObject({ loggedIn: true });
  await box.logIn();
});

test("join: the home network is found, joined and kept, and rngate.local answers", async () => {
  const { networks } = await box.call<{ networks: object[] }>("POST /system/wifi/scan");
  expect(networks).toMatchObject([{ ssid: HOME.ssid, security: "password" }]);
  await box.call("PUT /system/wifi", HOME);
  await systemWhen("the trial to connect", ({ wifi }) => wifi.trial?.connected);
  await box.call("POST /system/wifi/confirm");

  await expectOnHomeNetwork();
  expect((await box.system()).hotspot.up).toBe(false);
  expect(await lookUpLocal(box, "rngate")).toBe("192.168.77.50");
});

test("rollback: a wrong password is undone", async () => {
  await box.call("PUT /system/wifi", { ...HOME, password: "not the password" });
  const { wifi } = await systemWhen("the rollback", (state) => state.wifi.rolledBack);
  expect(wifi.rolledBack).toBe("The network did not accept the password.");
  await expectOnHomeNetwork();
});

test("access point: a phone gets in, and unless it is confirmed it is undone", async () => {
  await box.call("PUT /system/wifi", {
    mode: "accessPoint",
    ssid: "Roof",
    password: "roof password",
  });
  await systemWhen("the access point", ({ wifi }) => wifi.trial?.connected);
  await joinAsPhone(box, "Roof", "roof password");
  expect(await box.ssh(`${OUTSIDE} curl -sS http://10.42.0.1/healthz`)).toBe('{"status":"ok"}');

  const { wifi } = await systemWhen("the rollback", (state) => state.wifi.rolledBack);
  expect(wifi.rolledBack).toBe("It was not confirmed in time.");
  await expectOnHomeNetwork();
});

test("name: the box answers to a new one at once", async () => {
  await box.call("PUT /system/name", { name: "barn" });
  expect(await lookUpLocal(box, "barn")).toBe("192.168.77.50");
});

test("factory reset: the box comes back as a new one", async () => {
  const { identity } = await box.status();
  await box.restart("POST /system/factory-reset", { name: "barn" });

  expect(await box.call("GET /session")).toMatchObject({ loggedIn: false, passwordSet: false });
  await box.call("POST /setup", { password: PASSWORD });
  expect((await box.status()).identity).not.toBe(identity);
  expect(await box.system()).toMatchObject({ name: "rngate", wifi: { mode: "none" } });
  expect((await box.trySsh("true")).code).toBe(255);
});
