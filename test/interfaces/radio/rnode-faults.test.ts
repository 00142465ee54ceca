import { join } from "node:path";
import { expect } from "vitest";
import type { RNodeOptions } from "../../../firmware-tools/simulator/rnode.js";
import { Command } from "../../../src/interfaces/rnode/commands.js";
import { rnodeInterface } from "../../../src/interfaces/rnode/index.js";
import { encodeKissCommand } from "../../../src/wire/framing.js";
import { RunningDriver } from "../../support/driver.js";
import type { Keys } from "../../support/python.js";
import type { Scope } from "../../support/scope.js";
import { losslessChannel, rnodeOnPty, rnodeOnTcp } from "../../support/simulated-rnode.js";
import { until } from "../../support/wait.js";
import { BareDevice, FAST_LORA, FarRadio, numbered, radioTest } from "./support.js";

type BoardOptions = RNodeOptions & { resetOnOpen?: boolean };

async function setUp(scope: Scope, board: BoardOptions = {}, keys: Keys = {}) {
  const channel = losslessChannel();
  const far = new FarRadio(scope, channel);
  const { rnode, usb } = await rnodeOnPty(scope, channel, board);
  const start = () =>
    new RunningDriver(scope, rnodeInterface, { port: usb.path, ...FAST_LORA, ...keys });
  return { channel, far, rnode, usb, start };
}

async function passesBothWays(driver: RunningDriver, far: FarRadio, number = 1) {
  await driver.reaches("up");
  const packet = numbered(number, 60);
  driver.send(packet);
  await until("the far radio to hear it", () => far.received.at(-1)?.equals(packet));
  far.send(packet);
  await until("the driver to hear it", () => driver.received.at(-1)?.equals(packet));
}

/** Fails if the driver gives up on the way, though the supervisor would start it again. */
async function comesUpInOneRun(driver: RunningDriver) {
  await until("the first outcome", () => driver.supervisor.condition.state !== "starting");
  expect(driver.supervisor.condition).toMatchObject({ state: "up" });
}

const passingFaults: Record<string, BoardOptions> = {
  "ignores the first three detects": { faults: { ignoreDetects: 3 } },
  "is reset by the opening of its port for 2.5 s": { resetOnOpen: true, bootMs: 2500 },
  "drops the echo of the frequency": { faults: { dropEchoOf: Command.frequency } },
  "drops the echo of its radio's state": { faults: { dropEchoOf: Command.radioState } },
  "drops the EEPROM's contents": { faults: { dropEchoOf: Command.readEeprom } },
  "reboots just after the detect": { faults: { rebootAfterCommands: 1 } },
  "reboots among the settings": { faults: { rebootAfterCommands: 12 } },
  "reboots after its radio came on": { faults: { rebootAfterCommands: 17 } },
  "is an AVR and reboots unannounced": { board: "rnode-v1", faults: { rebootAfterCommands: 12 } },
  "is an nRF52": { board: "rak4631" },
  "is an ATmega2560 of no stated band": { board: "homebrew-2560" },
};

for (const [name, board] of Object.entries(passingFaults)) {
  radioTest(`comes up with a board that ${name}`, async (scope) => {
    const { far, rnode, start } = await setUp(scope, board);
    const driver = start();
    await comesUpInOneRun(driver);
    await passesBothWays(driver, far);
    expect(rnode.faults).toMatchObject({
      ignoreDetects: 0,
      dropEchoOf: undefined,
      rebootAfterCommands: undefined,
    });
  });
}

const lastingFaults: [code: string, BoardOptions, Keys, RegExp][] = [
  [
    "rnode_settings_mismatch",
    { faults: { nonsenseEchoes: true } },
    {},
    /frequency: asked 867.2 MHz, reported 0 MHz; txpower: asked 14 dBm, reported 143 dBm/,
  ],
  ["rnode_power_too_high", {}, { txpower: 30 }, /30 dBm is above the 17 dBm .* Use 17 or less/],
  ["rnode_out_of_band", {}, { frequency: "433.5 MHz" }, /433.5 MHz is outside the 850 to 950 MHz/],
  ["rnode_hash_unset", { firmwareHash: "unset" }, {}, /not set.*rngate rnode repair \S+$/],
  ["rnode_hash_wrong", { firmwareHash: "wrong" }, {}, /another.*rngate rnode repair \S+$/],
  [
    "rnode_eeprom_blank",
    { eeprom: "blank" },
    {},
    /not provisioned.*blank.*rngate rnode repair \S+$/,
  ],
  [
    "rnode_eeprom_half_written",
    { eeprom: "halfWritten" },
    {},
    /half written.*rngate rnode repair \S+$/,
  ],
  [
    "rnode_eeprom_bad_checksum",
    { eeprom: "badChecksum" },
    {},
    /bad checksum.*rngate rnode repair \S+$/,
  ],
];

for (const [code, board, keys, message] of lastingFaults) {
  radioTest(`fails with ${code}, and leaves the radio off`, async (scope) => {
    const { rnode, start } = await setUp(scope, board, keys);
    const driver = start();
    expect(await driver.reaches("failed")).toMatch(message);
    expect(driver.supervisor.condition.code).toBe(code);
    expect(driver.outlets.size).toBe(0);
    expect(rnode.radioOn).toBe(false);
  });
}

radioTest("comes up by itself once the board has been mended", async (scope) => {
  const { far, rnode, start } = await setUp(scope, { firmwareHash: "wrong" });
  const driver = start();
  expect(await driver.reaches("failed")).toMatch(/rngate rnode repair/);
  rnode.storage.setFirmwareHash("right");
  rnode.reboot();
  await passesBothWays(driver, far);
});

radioTest("refuses a bandwidth that the chip changes only once it is on", async (scope) => {
  // A board of no stated band, asked for 2.4 GHz settings that its SX1276 does not have.
  const keys = { frequency: "2.4 GHz", bandwidth: 812_500 };
  const { rnode, start } = await setUp(scope, { board: "homebrew-2560" }, keys);
  const driver = start();
  expect(await driver.reaches("failed")).toMatch(/bandwidth: asked 812.5 kHz, reported 500 kHz/);
  await driver.supervisor.stop();
  await until("the radio to go off", () => !rnode.radioOn);
});

radioTest("accepts the chip's rounding, and shows what is really used", async (scope) => {
  const { start } = await setUp(scope, {}, { bandwidth: "100 kHz", spreadingfactor: 8 });
  const driver = start();
  expect(await driver.reaches("up")).toMatch(/^LilyGO LoRa32 v2.1 on .*, 867.2 MHz, 125 kHz$/);
  expect(driver.supervisor.details).toMatchObject({ frequency: 867_199_951, bandwidth: 125_000 });
  expect(driver.medium).toMatchObject({ bitrate: 3125, shared: true, limitsAnnounceBursts: false });
});

for (const board of ["heltec-v3", "rnode-v1"] as const) {
  radioTest(`sets a ${board} up again after a reboot, with the same outlet`, async (scope) => {
    const { far, rnode, start } = await setUp(scope, { board }, { airtime_limit_long: 10 });
    const driver = start();
    await passesBothWays(driver, far);
    const outlets = [...driver.outlets];

    rnode.reboot();
    expect(await driver.reaches("waiting")).toMatch(/restarted/);
    const sentMeanwhile = numbered(2, 40);
    driver.send(sentMeanwhile);
    await until("what waited to be sent", () => far.received.at(-1)?.equals(sentMeanwhile));
    await passesBothWays(driver, far, 3);
    expect(outlets.map((outlet) => driver.outlets.has(outlet))).toEqual([true]);
    expect(driver.supervisor.details.restarts).toBe(1);
    expect(rnode.airtimeLimits).toEqual({ short: 0, long: expect.closeTo(0.1) });
  });
}

radioTest("blames the power supply when the board keeps restarting", async (scope) => {
  const { rnode, start } = await setUp(scope, { bootMs: 20 });
  const brownOut = setInterval(() => rnode.radioOn && rnode.reboot(), 20);
  scope.defer(() => clearInterval(brownOut));
  expect(await start().reaches("failed")).toMatch(/keeps restarting.*power supply/);
});

radioTest("notices a board that hangs with its port still there", async (scope) => {
  const { far, rnode, start } = await setUp(scope);
  const driver = start();
  await driver.reaches("up");
  rnode.powerOff();
  expect(await driver.reaches("waiting")).toMatch(/stopped answering/);
  rnode.reboot();
  await passesBothWays(driver, far);
});

radioTest("sends nothing but detects to a device that is no RNode", async (scope) => {
  const device = await new BareDevice(scope, join(scope.folder(), "gps")).plugIn();
  const driver = new RunningDriver(scope, rnodeInterface, { port: device.path, ...FAST_LORA });
  expect(await driver.reaches("waiting")).toMatch(/no RNode answers on .*gps/);
  expect(device.bytes.toString("hex")).toMatch(/^(c00873c0){6,}$/);
});

radioTest("recognises a board that stays in its bootloader", async (scope) => {
  const device = await new BareDevice(scope, join(scope.folder(), "esp")).plugIn();
  const driver = new RunningDriver(scope, rnodeInterface, { port: device.path, ...FAST_LORA });
  await until("a detect", () => device.frames.length > 0);
  device.write(Buffer.from("rst:0x1 (POWERON_RESET),boot:0x3\r\nwaiting for download\r\n"));
  expect(await driver.reaches("failed")).toMatch(/in its bootloader. Press its RST button/);
});

radioTest("shows the board's measurements, and never its WiFi password", async (scope) => {
  const { far, rnode, start } = await setUp(scope, { board: "heltec-v3" });
  const driver = start();
  await driver.reaches("up");
  rnode.onSerial?.(encodeKissCommand(Command.readWifiSettings, Buffer.from("hunter22")));
  await passesBothWays(driver, far);
  const { supervisor } = driver;
  const measured = () => supervisor.details.battery && supervisor.details.temperatureCelsius;
  await until("the sensors", measured);
  expect(supervisor.details).toMatchObject({
    board: "Heltec LoRa32 v3",
    firmware: "1.86",
    rssiDbm: -72,
    snrDb: 9.25,
    noiseFloorDbm: -112,
    batteryPercent: 87,
    temperatureCelsius: 31,
    queuedPackets: 0,
  });
  expect(supervisor.details.channelLoadShortPercent).toBeGreaterThan(0);
  expect(JSON.stringify([supervisor.details, driver.received.map(String)])).not.toMatch(/hunter/);
});

radioTest("switches the radio off on stop", async (scope) => {
  const { rnode, start } = await setUp(scope);
  const driver = start();
  await driver.reaches("up");
  expect(rnode.radioOn).toBe(true);
  await driver.supervisor.stop();
  await until("the radio to go off", () => !rnode.radioOn);
});

radioTest("sends the call sign as it is, after traffic", async (scope) => {
  const { far, start } = await setUp(scope, {}, { id_callsign: "N0CALL-7", id_interval: 1 });
  const driver = start();
  await driver.reaches("up");
  driver.send(numbered(1, 30));
  await until("two packets", () => far.received.length === 2);
  expect(far.received).toEqual([numbered(1, 30), Buffer.from("N0CALL-7")]);
});

radioTest("keeps an idle board on WiFi from hanging up", async (scope) => {
  const channel = losslessChannel();
  const far = new FarRadio(scope, channel);
  const { wifi } = await rnodeOnTcp(scope, channel);
  const keys = { port: `tcp://127.0.0.1:${wifi.port}`, ...FAST_LORA };
  const driver = new RunningDriver(scope, rnodeInterface, keys);
  await driver.reaches("up");
  const upAt = performance.now();
  await until("the board's limit to pass", () => performance.now() - upAt > 8000);
  await passesBothWays(driver, far);
  expect(wifi.hangUps).toBe(0);
});
