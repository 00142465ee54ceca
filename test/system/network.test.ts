import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, it } from "vitest";
import { PasswordFile } from "../../src/admin/security/password-file.js";
import { hashPassword } from "../../src/admin/security/password-hash.js";
import type { SystemState } from "../../src/system/contract.js";
import { put } from "../support/fake-machine.js";
import { type SystemBox, startSystem } from "../support/system.js";

const MINUTE = 60_000;
const HOME = { mode: "client", ssid: "Home", password: "correct horse", country: "DE" } as const;
const SHED = { mode: "client", ssid: "Shed", password: " back\\slash ", country: "FR" } as const;

function state(box: SystemBox): Promise<SystemState> {
  return box.client.call("state", {});
}

function captiveDns(box: SystemBox): string {
  return readFileSync(box.host.paths.captiveDns, "utf8");
}

async function claim(box: SystemBox): Promise<void> {
  const hash = await hashPassword("owner's word", { logN: 10, p: 1 });
  new PasswordFile(box.host.paths.gateway).write(hash);
}

async function boxAtHome(): Promise<SystemBox> {
  const box = await startSystem();
  box.machine.ethernet = false;
  box.machine.air.push({ ssid: SHED.ssid, password: SHED.password });
  await box.client.call("tryWifi", HOME);
  await box.advance(2000);
  await box.client.call("confirmWifi", {});
  return box;
}

async function boxOnTrial(): Promise<SystemBox> {
  const box = await boxAtHome();
  await box.client.call("tryWifi", SHED);
  await box.advance(2000);
  expect([box.machine.active?.ssid, box.machine.country]).toEqual(["Shed", "FR"]);
  return box;
}

async function boxWithoutNetwork(): Promise<SystemBox> {
  const box = await startSystem();
  box.machine.ethernet = false;
  await box.advance(MINUTE);
  return box;
}

describe("a change of WiFi", () => {
  it("lasts through a power cut once confirmed", async () => {
    const box = await boxOnTrial();
    await box.client.call("confirmWifi", {});
    await box.advance(5 * MINUTE);
    await box.powerOn();
    expect([box.machine.active?.ssid, box.machine.country]).toEqual(["Shed", "FR"]);
  });

  it.each<[string, (box: SystemBox) => Promise<unknown>, string | undefined]>([
    ["silence", (box) => box.advance(190_000), "It was not confirmed in time."],
    ["a request", (box) => box.client.call("rollBackWifi", {}), "It was undone on request."],
    ["a power cut", (box) => box.powerOn(), undefined],
    ["the helper's death", (box) => box.stopHelper(), "The system helper was restarted."],
  ])("is undone by %s", async (_name, happen, reason) => {
    const box = await boxOnTrial();
    await happen(box);
    await box.advance(2000);
    expect([box.machine.active?.ssid, box.machine.country]).toEqual(["Home", "DE"]);
    const { wifi } = await state(box);
    expect(wifi).toEqual({ mode: "client", ssid: "Home", country: "DE", rolledBack: reason });
    await expect(box.client.call("confirmWifi", {})).rejects.toMatchObject({ code: "no_trial" });
  });

  it.each([
    [{ ...SHED, password: "not this one" }, "The network did not accept the password."],
    [{ ...SHED, ssid: "Nowhere" }, "The network was not found."],
  ])("that fails is undone at once, with the reason", async (choice, reason) => {
    const box = await boxAtHome();
    await box.client.call("tryWifi", choice);
    await box.advance(2000);
    expect(box.machine.active?.ssid).toBe("Home");
    expect((await state(box)).wifi.rolledBack).toBe(reason);
  });

  it("cannot be confirmed before it connects, nor begun twice", async () => {
    const box = await boxAtHome();
    await box.client.call("tryWifi", SHED);
    const confirming = box.client.call("confirmWifi", {});
    await expect(confirming).rejects.toMatchObject({ code: "not_connected" });
    await expect(box.client.call("tryWifi", HOME)).rejects.toMatchObject({ code: "busy" });
  });

  it("keeps its password out of answers, commands and the log", async () => {
    const box = await boxOnTrial();
    const seen = JSON.stringify([await state(box), box.machine.commands, box.log]);
    expect(seen).toContain("Shed");
    expect(seen).not.toMatch(/horse|slash/);
  });

  it("makes an access point that is not captive", async () => {
    const box = await boxWithoutNetwork();
    await box.client.call("tryWifi", { mode: "accessPoint", ssid: "Camp", password: "tent pegs" });
    await box.advance(2000);
    await box.client.call("confirmWifi", {});
    await box.advance(10 * MINUTE);
    expect(box.machine.active).toMatchObject({ ssid: "Camp", isAccessPoint: true });
    expect(captiveDns(box)).toBe("");
  });

  it("is refused on a board with no radio", async () => {
    const box = await startSystem();
    box.machine.hasRadio = false;
    const trying = box.client.call("tryWifi", HOME);
    await expect(trying).rejects.toMatchObject({ code: "no_wifi_device" });
  });
});

describe("the hotspot", () => {
  it("of a new box is open and captive, lists networks, and ends with the claim window", async () => {
    const box = await boxWithoutNetwork();
    expect((await state(box)).hotspot).toEqual({ up: true, ssid: "rngate-setup", access: "open" });
    expect(captiveDns(box)).toContain("address=/#/10.42.0.1\n");
    const { networks } = await box.client.call("scanWifi", {});
    expect(networks).toEqual([{ ssid: "Home", signalPercent: 80, security: "password" }]);
    box.machine.visitors = 1;
    await box.advance(30 * MINUTE, { mayLeave: true });
    expect(box.machine.active).toBeUndefined();
  });

  it("comes back for its new owner after a wrong password, and after a power cut", async () => {
    const box = await boxWithoutNetwork();
    await claim(box);
    await box.client.call("tryWifi", { ...HOME, password: "mistyped" });
    await box.advance(15_000);
    expect(box.machine.active?.ssid).toBe("rngate-setup");
    await box.powerOn();
    await box.advance(MINUTE);
    expect((await state(box)).hotspot).toMatchObject({ up: true, access: "open" });
    await box.advance(30 * MINUTE, { mayLeave: true });
    expect(box.machine.active).toBeUndefined();
  });

  it.each<[string, (box: SystemBox) => unknown]>([
    ["a cable", (box) => Object.assign(box.machine, { ethernet: true })],
    [
      "an open WiFi",
      async (box) => {
        box.machine.air.push({ ssid: "Cafe" });
        await box.client.call("tryWifi", { mode: "client", ssid: "Cafe" });
        await box.advance(2000);
        await box.client.call("confirmWifi", {});
      },
    ],
    [
      "a password from the card",
      (box) => put(join(box.host.paths.bootPartition, "rngate.txt"), "admin_password: long enough"),
    ],
  ])("is never open again once the owner has had %s", async (_name, happen) => {
    const box = await boxWithoutNetwork();
    await claim(box);
    await happen(box);
    await box.advance(15_000);
    Object.assign(box.machine, { ethernet: false, air: [] });
    await box.powerOn();
    await box.advance(2 * MINUTE);
    expect((await state(box)).hotspot).toMatchObject({ up: false, access: "unavailable" });
  });

  it("takes whatever is in the password's place for an owner, without following it", async () => {
    const box = await startSystem();
    const { path } = new PasswordFile(box.host.paths.gateway);
    mkdirSync(dirname(path), { recursive: true });
    symlinkSync(join(box.host.paths.system, "nothing"), path);
    expect((await state(box)).hotspot.access).toBe("unavailable");
  });

  it("is locked as soon as it has a password, whoever is on it", async () => {
    const box = await boxWithoutNetwork();
    box.machine.visitors = 1;
    await box.client.call("setHotspotPassword", { password: "ladder rung" });
    await box.advance(15_000);
    expect(box.machine.active).toMatchObject({ ssid: "rngate-setup", password: "ladder rung" });
  });

  it("stands in for a router that is off, under its password, and gives way again", async () => {
    const box = await boxAtHome();
    const air = box.machine.air.splice(0);
    await box.advance(MINUTE);
    expect(box.machine.active).toBeUndefined();
    await box.advance(10 * MINUTE, { mayLeave: true });
    expect(box.machine.active).toMatchObject({ ssid: "rngate-setup", password: HOME.password });
    box.machine.air = air;
    await box.advance(200_000, { mayLeave: true });
    expect(box.machine.active?.ssid).toBe("Home");
  });

  it("waits for a visitor, but not for ever", async () => {
    const box = await boxAtHome();
    const air = box.machine.air.splice(0);
    await box.advance(2 * MINUTE);
    Object.assign(box.machine, { air, visitors: 1 });
    await box.advance(10 * MINUTE, { mayLeave: true });
    expect(box.machine.active?.ssid).toBe("rngate-setup");
    await box.advance(4 * MINUTE, { mayLeave: true });
    expect(box.machine.active?.ssid).toBe("Home");
  });

  it("ends when a cable is plugged in, and the helper then leaves", async () => {
    const box = await boxWithoutNetwork();
    expect(box.machine.active?.ssid).toBe("rngate-setup");
    box.machine.ethernet = true;
    await box.advance(2 * MINUTE, { mayLeave: true });
    expect([box.machine.active, box.isHelperRunning]).toEqual([undefined, false]);
  });

  it("comes although NetworkManager failed at first", async () => {
    const box = await startSystem();
    box.machine.ethernet = false;
    box.machine.broken.add("nmcli");
    await box.advance(3 * MINUTE, { mayLeave: true });
    box.machine.broken.clear();
    await box.advance(MINUTE, { mayLeave: true });
    expect(box.machine.active?.ssid).toBe("rngate-setup");
  });
});
