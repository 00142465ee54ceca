import { connect } from "node:net";
import fc from "fast-check";
import { expect, test } from "vitest";
import {
  changeSettings,
  checkSettings,
} from "../../firmware-tools/provisioning/change-settings.js";
import { parseSettings } from "../../firmware-tools/provisioning/stored-settings.js";
import { DeviceLink } from "../../src/host/device-link.js";
import { losslessChannel, rnodeOnTcp } from "../support/simulated-rnode.js";
import { testScope } from "../support/test-scope.js";
import { until } from "../support/wait.js";
import { openClient, wiredBoard } from "./provisioning-rig.js";

const tnc = {
  frequencyHz: 867_200_000,
  bandwidthHz: 125_000,
  txPowerDbm: 14,
  spreadingFactor: 8,
  codingRate: 6,
};

test("any settings are kept and read back, bytes that KISS escapes included", async () => {
  const { client } = await wiredBoard(testScope(), { board: "heltec-v3" });
  const byte = fc.oneof(fc.constantFrom(0xc0, 0xdb), fc.nat(254));
  const changes = fc.record({
    displayBrightness: byte,
    displayTimeoutSeconds: byte,
    displayAddress: byte,
    displayRotation: fc.nat(3),
    interferenceAvoidance: fc.boolean(),
    bluetooth: fc.constantFrom("on", "off"),
    wifiMode: fc.constantFrom("off", "station", "ap"),
    wifiChannel: fc.integer({ min: 1, max: 13 }),
    wifiSsid: fc.constantFrom("", "Café ۀ", "x".repeat(32)),
    wifiAddress: fc.constantFrom("dhcp", "192.168.219.2"),
  });
  const property = fc.asyncProperty(changes, async (change) => {
    expect(await changeSettings(client, change)).toMatchObject({
      settings: change,
      unconfirmed: [],
    });
  });
  await fc.assert(property, { numRuns: 8 });
});

test("a password is stored and never shown, and a fixed address gets a netmask", async () => {
  const { rnode, client } = await wiredBoard(testScope(), { board: "heltec-v3" });
  const change = { wifiPassword: "open sesame", wifiAddress: "10.1.2.3" };
  const outcome = await changeSettings(client, change);
  expect(rnode.storage.wifiSettings.toString("latin1", 0x21, 0x2d)).toBe("open sesame\0");
  expect(outcome.settings).toMatchObject({ hasWifiPassword: true, wifiNetmask: "255.255.255.0" });
  expect(JSON.stringify(outcome)).not.toContain("sesame");
  expect((await changeSettings(client, { wifiPassword: "" })).settings.hasWifiPassword).toBe(false);
});

test("in TNC mode the radio starts by itself, and in host mode it does not", async () => {
  const { rnode, client } = await wiredBoard(testScope(), { board: "rak4631" });
  const { settings } = await changeSettings(client, { mode: "tnc", tnc });
  expect(settings.tnc).toEqual({ ...tnc, frequencyHz: expect.closeTo(867_200_000, -2) });
  expect(rnode.counters.boots).toBe(2);
  expect(rnode.radioOn).toBe(true);
  expect((await changeSettings(client, { mode: "host" })).settings.tnc).toBeUndefined();
  expect(rnode.radioOn).toBe(false);
});

test.each([
  [{}, { displayBrightness: 1, wifiMode: "ap" }, /LoRa32 v2.1 has no WiFi/],
  [{}, { displayBrightness: 1, ledBrightness: 1 }, /has no RGB LED/],
  [{}, { mode: "tnc", tnc: { ...tnc, frequencyHz: 433e6 } }, /outside the 850 to 950 MHz/],
  [{}, { mode: "tnc", tnc: { ...tnc, txPowerDbm: 20 } }, /above the 17 dBm/],
  [{ eeprom: "blank" }, { mode: "tnc", tnc }, /not provisioned/],
  [{ firmwareHash: "wrong" }, { mode: "tnc", tnc }, /radio stays off/],
])("what a board cannot do changes nothing: %j %j", async (options, change, cause) => {
  const { rnode, client } = await wiredBoard(testScope(), options);
  const before = Buffer.from(rnode.storage.eeprom);
  await expect(changeSettings(client, change)).rejects.toThrow(cause);
  expect(rnode.storage.eeprom).toEqual(before);
});

test("a setting that the firmware ignores is reported", async () => {
  const { rnode, client } = await wiredBoard(testScope());
  const write = rnode.writeSerial.bind(rnode);
  rnode.writeSerial = (bytes) => (bytes[1] === 0x69 ? undefined : write(bytes));
  await expect(changeSettings(client, { interferenceAvoidance: true })).rejects.toThrow(
    /did not keep the setting interferenceAvoidance/,
  );
});

test.each(["rak4631", "heltec-v3"])("pairing with a %s gives its PIN", async (board) => {
  const { client } = await wiredBoard(testScope(), { board });
  expect(await changeSettings(client, { bluetooth: "pair" })).toMatchObject({
    settings: { bluetooth: "on" },
    bluetoothPin: expect.stringMatching(/^\d{6}$/),
  });
});

test("over WiFi, the mode is sent last and is not confirmed", async () => {
  const scope = testScope();
  const { rnode, wifi } = await rnodeOnTcp(scope, losslessChannel(), { board: "heltec-v3" });
  const client = await openClient(scope, async () => {
    const socket = connect(wifi.port, "127.0.0.1");
    return new DeviceLink("wifi", socket, () => socket.destroy());
  });
  const outcome = await changeSettings(
    client,
    { wifiMode: "ap", wifiSsid: "Roof" },
    { overWifi: true },
  );
  expect(outcome).toMatchObject({ settings: { wifiSsid: "Roof" }, unconfirmed: ["wifiMode"] });
  await until("the mode", () => rnode.storage.eeprom[0xba] === 2);
});

test.each([
  [{}, /at least one/],
  [{ mode: "tnc" }, /TNC mode, and only it/],
  [{ mode: "tnc", tnc: { frequencyHz: 868e6 } }, /tnc.bandwidthHz is missing/],
  [{ colour: 1 }, /colour is missing or not a setting/],
  [{ wifiChannel: 14 }, /from 1 to 13/],
  [{ wifiSsid: "é".repeat(17) }, /1 to 32 bytes/],
  [{ wifiSsid: "a\0b" }, /1 to 32 bytes/],
  [{ wifiAddress: "10.0.0.256" }, /or dhcp/],
  [{ wifiNetmask: "255.0.255.0" }, /like 255.255.255.0/],
  [{ displayBrightness: 1.5 }, /whole number/],
])("%j is refused", (change, cause) => {
  expect(() => checkSettings(change)).toThrow(cause);
});

test("no refusal quotes a password", () => {
  const passwords = fc.constantFrom("sesame", "sesame".repeat(6), "open\nsesame", ["sesame"]);
  const property = fc.property(passwords, fc.object({ maxDepth: 1 }), (wifiPassword, rest) => {
    expect(() => checkSettings({ ...rest, wifiPassword })).toThrow(
      /^Nothing was changed(?!.*sesame)/,
    );
  });
  fc.assert(property, { numRuns: 30 });
});

test("whatever a board stores reads the same without its password", () => {
  const bytes = (length) =>
    fc.uint8Array({ minLength: length, maxLength: length }).map(Buffer.from);
  const property = fc.property(bytes(200), bytes(256), (eeprom, wifi) => {
    const other = Buffer.from(wifi).fill("x", 0x21, 0x41);
    const settings = { ...parseSettings(eeprom, wifi), hasWifiPassword: true };
    expect(parseSettings(eeprom, other)).toEqual(settings);
  });
  fc.assert(property, { numRuns: 40 });
});
