import { expect, test } from "vitest";
import { UsbMachine } from "../interfaces/serial/usb-machine.js";
import { Admin } from "../support/admin.js";
import { Panel } from "../support/browser.js";
import { gatewayFolder, tcpClient, tcpServer } from "../support/gateway.js";
import { freePort } from "../support/ports.js";
import { rnsdFolder } from "../support/python.js";
import { PythonPeer } from "../support/python-peer.js";
import { makeRelease } from "../support/releases.js";
import { expectWorking, NO_SOURCE } from "../support/rnode-jobs.js";
import { losslessChannel, rnodeOnPty } from "../support/simulated-rnode.js";
import { testScope } from "../support/test-scope.js";
import { sleep, until } from "../support/wait.js";

const TUNING = { frequency: 869_525_000, bandwidth: 125_000, spreadingfactor: 7, codingrate: 5 };

function upload(panel: Panel, name: string, buffer: Buffer) {
  return panel
    .field("Upload firmware")
    .setInputFiles({ name, mimeType: "application/zip", buffer });
}

test("a blank board goes from plug-in to carrying a Python node's packets, with no internet", async () => {
  const scope = testScope();
  const [channel, machine, port] = [losslessChannel(), new UsbMachine(scope), await freePort()];
  const folder = gatewayFolder(scope, {
    firmware: { source: NO_SOURCE },
    interfaces: { hub: tcpServer(port) },
  });
  const admin = await Admin.start(scope, folder, { namespace: machine });
  const panel = await Panel.open(scope, admin, "radios");
  await panel.sees("No board is plugged in");
  await panel.audit("radios-empty");

  const blank = { board: "heltec-v3", blank: true, faults: { staysInBootloader: true } };
  const { rnode } = await rnodeOnPty(scope, channel, {
    ...blank,
    path: machine.path("/dev/ttyUSB0"),
  });
  machine.addPort("ttyUSB0", { socket: "1-1", product: "CP2102 USB to UART", serial: "A1" });
  await panel.sees("/dev/serial/by-id/");
  await panel.sees("Not checked");
  await panel.press("Install");
  await panel.sees("ESP32-S3");
  await panel.field("Board").selectOption("heltec-v3");
  await panel.field("Band").selectOption("high");
  const release = makeRelease("heltec-v3");
  panel.expectsError(/422/);
  await upload(panel, release.name, makeRelease("lora32-v2.1").bytes);
  await panel.seesAt("Upload firmware", "is for an ESP32,");
  await upload(panel, release.name, release.bytes);
  await panel.sees("checked and kept");
  await panel.audit("radios-install");
  await panel.press("Install");

  await panel.sees(/RST/);
  await panel.page.reload();
  await panel.sees(/RST/);
  await panel.sees("Write and verify the firmware");
  await panel.audit("radios-progress");
  const [{ port: name }] = await admin.call("GET /radios");
  const second = await admin.refusal("POST /radios/jobs", { body: { port: name, kind: "info" } });
  expect(second).toMatchObject({ status: 409, code: "board_busy" });
  rnode.faults.staysInBootloader = false;
  rnode.press("resetButton");
  await panel.sees("its radio starts");
  expectWorking(rnode, 0xca);
  await panel.audit("radios-done");

  await panel.press("Add as an interface");
  expect(await panel.field("Port").inputValue()).toMatch(/^\/dev\/serial\/by-id\//);
  const typed = { Frequency: "869.525 MHz", Bandwidth: "125 kHz", "Transmit power": "14" };
  await panel.fill({ ...typed, "Spreading factor": "7", "Coding rate": "5" });
  await panel.press("Review");
  await panel.press("Apply");
  const { usb } = await rnodeOnPty(scope, channel);
  const radio = { type: "RNodeInterface", port: usb.path, txpower: 7, ...TUNING };
  const [onAir, onWire] = await Promise.all(
    [{ radio }, { wire: tcpClient(port) }].map((interfaces) => {
      return PythonPeer.start(scope, rnsdFolder(scope, { interfaces }));
    }),
  );
  await admin.gateway.allUp();
  await until(
    "a path over the air",
    async () => {
      onAir.tell("announce");
      await sleep(2000);
      return (await admin.gateway.paths()).length > 0;
    },
    90_000,
  );
  onWire.tell("connect", { address: onAir.address });
  await Promise.all([onWire.next("linked"), onAir.next("linked")]);
  onAir.tell("say", { text: "heard on the new radio" });
  expect((await onWire.next("message")).text).toBe("heard on the new radio");

  await panel.visit("radios");
  await panel.sees("Signed by this gateway");
  await panel.audit("radios");
  await panel.press("Settings");
  await panel.field("WiFi").selectOption("station");
  await panel.fill({ "Network name": "<b>Roof</b>", Password: "open sesame", Brightness: "40" });
  await panel.audit("radios-settings");
  await panel.press("Store on the board");
  await panel.sees("The settings are stored");
  const [{ job }] = await admin.call("GET /radios");
  const settings = { wifiMode: "station", wifiSsid: "<b>Roof</b>", displayBrightness: 40 };
  expect(job.result.board.settings).toMatchObject(settings);
  expect(JSON.stringify(job) + admin.gateway.child.output).not.toContain("sesame");
  await admin.gateway.allUp();

  rnode.storage.setFirmwareHash("wrong");
  rnode.reboot();
  await panel.visit("");
  await panel.sees("that of another firmware");
  await panel.press("Radios");
  await panel.sees("Radio off");
  await panel.press("Repair");
  await panel.sees("What was found");
  await panel.press("Repair");
  await panel.sees("It is repaired");
  await admin.gateway.allUp();

  await panel.press("Back to the radios");
  await panel.press("Update");
  await upload(panel, release.name, makeRelease("heltec-v3", { version: "1.87" }).bytes);
  await panel.sees("checked and kept");
  await panel.press("Update");
  await panel.sees("The board now has");
  await admin.gateway.allUp();
  expect(await admin.call("GET /radios")).toMatchObject([{ health: "ready", firmware: "1.87" }]);
}, 400_000);
