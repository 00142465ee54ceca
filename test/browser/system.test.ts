import { existsSync } from "node:fs";
import { expect, test } from "vitest";
import { Admin, PASSWORD } from "../support/admin.js";
import { Panel } from "../support/browser.js";
import { gatewayFolder } from "../support/gateway.js";
import { fakeBundle, startSystem } from "../support/system.js";
import { testScope } from "../support/test-scope.js";
import { poweredOnFor } from "../support/uptime.js";
import { until } from "../support/wait.js";

const SWITCH_MS = 3000;

test("a newcomer goes from the hotspot to their WiFi, and then looks after the box", async () => {
  const scope = testScope();
  const folder = gatewayFolder(scope, { interfaces: {} });
  const box = await startSystem(scope, folder);
  const { machine } = box;
  machine.ethernet = false;
  machine.air.push(
    { ssid: "<b>Café</b>", signal: 52 },
    { ssid: "Barn", password: "x", signal: 20 },
  );
  await box.powerOn();
  await until("the hotspot", () => box.advance(10_000).then(() => machine.active));
  const admin = await Admin.start(scope, folder, {
    password: false,
    env: { RNGATE_SYSTEM_SOCKET: box.socket },
    namespace: { enter: poweredOnFor(60) },
  });
  const panel = await Panel.blank(scope, admin.url);
  const { page } = panel;
  const inDialog = (name) => page.getByRole("dialog").getByRole("button", { name }).click();

  await page.setExtraHTTPHeaders({ via: "1.1 proxy" });
  await panel.visit("");
  await panel.sees("Join the gateway's own network");
  await page.setExtraHTTPHeaders({});

  // Under a strange name, as a phone's check comes.
  await page.goto(`${admin.url.replace("127.0.0.1", "check.local")}/generate_204`);
  expect(page.url()).toBe(`${admin.url}/`);
  await panel.fill({ "New password": PASSWORD, "Once more": PASSWORD });
  await panel.press("Set the password");
  await panel.sees("Connect the gateway");
  await panel.visit("");
  await panel.sees("Anyone nearby can join this hotspot");
  await panel.press("Choose WiFi");
  await panel.sees("<b>Café</b>");
  await panel.press(/^Home/);
  await panel.field("WiFi password").and(page.locator(":focus")).waitFor();
  await panel.press("Next");
  await panel.seesAt("WiFi password", "8 to 63 characters");
  await panel.seesAt("Country", "Choose where");
  await panel.fill({ "WiFi password": "wrong horse" });
  await panel.field("Country").selectOption({ label: "Germany" });
  await panel.audit("system-connect");
  await panel.press("Next");
  await panel.sees("http://rngate.local");
  await panel.press("Switch now");
  await panel.sees("The gateway is joining Home");
  await box.advance(SWITCH_MS);
  await panel.sees("The network did not accept the password.");
  await panel.fill({ "WiFi password": "correct horse" });
  await panel.press("Next");
  await panel.press("Switch now");
  await panel.sees("The gateway is joining Home");
  await box.advance(SWITCH_MS);

  panel.url = admin.url.replace("127.0.0.1", "rngate.local");
  await panel.visit("");
  await panel.fill({ Password: PASSWORD });
  await panel.press("Log in");
  await panel.sees("The gateway has joined Home");
  await panel.press("Keep it");
  await panel.sees("What is this gateway called?");
  expect([machine.active?.ssid, machine.country]).toEqual(["Home", "DE"]);

  machine.setUndervoltage(true);
  await admin.call("PUT /system/time", { body: { nowMs: Date.UTC(2025, 5) } });
  await panel.visit("");
  await panel.sees(/The clock is \d+ days behind/);
  await panel.sees("The supply voltage is too low");
  await panel.press("System");
  await panel.sees("47 °C");
  await panel.press("Set the clock");
  await panel.sees("Agrees with this device");
  expect(Math.abs(box.host.clock.wallTime() - Date.now())).toBeLessThan(120_000);
  await panel.press("Rename");
  await panel.fill({ Name: "Old Barn" });
  await inDialog("Rename");
  await panel.sees("This page is at the old name");
  expect(machine.hostname).toBe("old-barn");

  const install = async (bundle) => {
    const file = { name: "new.raucb", mimeType: "application/x-rauc", buffer: fakeBundle(bundle) };
    await panel.field("Update file").setInputFiles(file);
    await panel.press("Install");
  };
  panel.expectsError(/422.*system\/update/);
  await install({ signed: false });
  await panel.sees("The update was not installed");
  let finish = () => {};
  machine.installGate = new Promise((resolve) => {
    finish = resolve;
  });
  await install({ version: "2.0.0" });
  await panel.sees("Installing 2.0.0");
  await page.reload();
  await panel.sees("40%");
  finish();
  await panel.press("Restart now");
  await panel.sees("The gateway is restarting");
  await box.advance(SWITCH_MS);
  expect(machine.reboots).toBe(1);
  await box.powerOn({ isNewSlotBroken: true });
  await until("the new boot", async () => (await admin.call("GET /system")).lastUpdate);
  await panel.sees("Version 2.0.0 was rolled back");
  await panel.audit("system");

  await panel.press("Factory reset");
  await panel.fill({ "To go on, type old-barn": "old-barn" });
  await panel.press("Erase and restart");
  await panel.sees("The gateway is being erased");
  expect(existsSync(box.host.paths.factoryReset)).toBe(true);
});
