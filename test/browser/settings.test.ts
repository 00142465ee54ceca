import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Admin } from "../support/admin.js";
import { Panel } from "../support/browser.js";
import { gatewayFolder, tcpServer } from "../support/gateway.js";
import { freePort } from "../support/ports.js";
import { testScope } from "../support/test-scope.js";

const PASSPHRASE = "a passphrase for the backup";

test("settings are changed by form and as text, guarded against a second editor, and taken back", async () => {
  const scope = testScope();
  const folder = gatewayFolder(scope, {
    interfaces: { Hub: tcpServer(await freePort(), { passphrase: "never shown" }) },
  });
  const admin = await Admin.start(scope, folder);
  const panel = await Panel.open(scope, admin, "settings");
  const { page } = panel;
  const brand = (name) => page.getByRole("link", { name, exact: true }).waitFor();
  await panel.fill({ Name: "Church roof" });
  await panel.audit("settings");
  await panel.press("Review");
  await panel.press("Apply");
  await brand("Church roof");

  await panel.press("File");
  const editor = page.getByLabel("config.yaml");
  await expect.poll(() => editor.inputValue()).toContain("Church roof");
  const text = await editor.inputValue();
  expect(text).not.toContain("never shown");
  await editor.fill(text.replace(/listen_port: \d+/, "listen_port: many"));
  await panel.sees(/listen_port must be a number/);
  await panel.audit("file");
  const { revision } = await admin.call("GET /config");
  await admin.call("POST /config/apply", {
    body: { revision, edits: [{ kind: "settings", set: { name: "Theirs" } }] },
  });
  await panel.sees("Someone else has changed the config");
  await panel.press("Discard");
  await editor.fill((await editor.inputValue()).replace("Theirs", "Water tower"));
  await panel.press("Review");
  await panel.press("Apply");
  await brand("Water tower");
  expect(readFileSync(join(folder, "config.yaml"), "utf8")).toContain("never shown");

  await panel.press("History");
  await panel.sees("Version 4");
  await panel.sees("Set “Name”");
  await panel.audit("history");
  await panel.press("Version 2");
  await panel.sees("+name: Church roof");
  await panel.press("Go back to this version");
  await panel.press("Apply");
  await brand("Church roof");
});

test("a backup made in one panel turns another gateway into the first, and that panel reconnects", async () => {
  const scope = testScope();
  const old = await Admin.start(scope, gatewayFolder(scope, { name: "Old roof", interfaces: {} }));
  const { identity } = await old.call("GET /status");
  const file = join(scope.folder(), "backup");
  const panel = await Panel.open(scope, old, "settings/backup");
  const { page } = panel;
  await panel.fill({ Passphrase: PASSPHRASE, "The same again": PASSPHRASE });
  const [download] = await Promise.all([page.waitForEvent("download"), panel.press("Download")]);
  await download.saveAs(file);
  await panel.audit("backup");

  const fresh = await Admin.start(scope, gatewayFolder(scope, { interfaces: {} }));
  await panel.logInTo(fresh, "settings/backup");
  panel.expectsError(/422.*backup\/restore|ERR_(CONNECTION|INCOMPLETE|EMPTY)/);
  await page.getByLabel("Backup file").setInputFiles(file);
  await panel.fill({ "Its passphrase": "not the passphrase" });
  await panel.press("Restore");
  await page
    .getByRole("alert")
    .getByText(/passphrase/)
    .waitFor();
  await panel.fill({ "Its passphrase": PASSPHRASE });
  await panel.press("Restore");
  await page.getByRole("link", { name: "Old roof" }).waitFor();
  // As if the gateway were still restarting.
  await page.route("**/config/confirm", (route) => route.abort("connectionrefused"), { times: 1 });
  await panel.press("Keep it");
  await panel.sees("The change is kept");
  await panel.press("Overview");
  await panel.sees(identity);

  await fresh.gateway.child.stop("SIGKILL");
  await panel.sees("The gateway does not answer");
  await fresh.launch();
  await page.getByText("The gateway does not answer").waitFor({ state: "hidden" });
  await panel.press("Interfaces");
  await panel.sees("No interfaces yet");
});
