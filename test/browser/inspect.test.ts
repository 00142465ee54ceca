import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { Admin } from "../support/admin.js";
import { Panel } from "../support/browser.js";
import { gatewayFolder, tcpServer } from "../support/gateway.js";
import { freePort } from "../support/ports.js";
import { RawPeer } from "../support/raw-peer.js";
import { testScope } from "../support/test-scope.js";
import { pathRequest, Remote } from "../support/traffic.js";
import { seededRandom } from "../support/virtual-time.js";
import { until } from "../support/wait.js";

const NAME = "<img src=x> Hilltop";

test("the doctor, the packet view and the log follow a gateway live", async () => {
  const scope = testScope();
  const [open, strict] = [await freePort(), await freePort()];
  const interfaces = { Hub: tcpServer(open), Uplink: tcpServer(strict, { enforce_stamps: true }) };
  const folder = gatewayFolder(scope, { interfaces, logging: { loglevel: 6 } });
  const admin = await Admin.start(scope, folder);
  const panel = await Panel.open(scope, admin, "doctor");
  const { page } = panel;
  await panel.sees("All is well");
  expect((await admin.call("GET /doctor")).findings).toEqual([]);

  await panel.visit("packets");
  await panel.sees("No packets yet");
  const random = seededRandom(1);
  const remote = new Remote(random, "lxmf.delivery");
  const announce = remote.announce({ appData: Buffer.from(NAME) });
  (await RawPeer.connect(scope, open)).send(announce, pathRequest(remote.address, random));
  (await RawPeer.connect(scope, strict)).send(new Remote(random).announce());
  await panel.sees("Dropped: Came without a valid stamp");
  await panel.sees("Messaging");
  await panel.sees(NAME);
  await panel.audit("packets");
  const rows = page.locator(".feed > li");
  await page.getByLabel("Kind").selectOption("announce");
  await page.getByLabel("Interface", { exact: true }).selectOption("Uplink");
  await until("one packet", async () => (await rows.count()) === 1);
  await rows.getByRole("button").click();
  await panel.sees("Came without a valid stamp (stamp_missing)");
  await panel.audit("packet-details");
  await panel.press("Close");
  const [saved] = await Promise.all([
    page.waitForEvent("download"),
    panel.press("Download pcapng"),
  ]);
  expect(readFileSync(await saved.path()).includes(announce)).toBe(true);

  await panel.visit("doctor");
  await panel.sees("1 thing to look at");
  const link = page.locator(".finding", { hasText: "stamps_missing" }).getByRole("link");
  expect(await link.getAttribute("href")).toBe("#/interfaces/edit/Uplink");
  await panel.audit("doctor");

  await panel.visit("log");
  await panel.sees("gateway started");
  await panel.audit("log");
  await page.getByLabel("Search").fill("client connected");
  await until("two lines", async () => (await rows.count()) === 2);
  await panel.press("Pause");
  await panel.sees("Paused.");
  const elsewhere = await admin.watch("log");
  const { socket } = await RawPeer.connect(scope, open);
  await elsewhere.find(({ lines }) => JSON.stringify(lines).includes(`:${socket.localPort}"`));
  expect(await rows.count()).toBe(2);
  await panel.press("Resume");
  await panel.sees(`:${socket.localPort}`);
  expect(await rows.count()).toBe(3);
});
