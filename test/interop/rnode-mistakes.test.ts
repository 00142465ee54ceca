import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { runJob } from "../../firmware-tools/jobs/run-job.js";
import { Offset, SET } from "../../src/interfaces/rnode/eeprom.js";
import { radioTest } from "../interfaces/radio/support.js";
import { Admin } from "../support/admin.js";
import { gatewayFolder } from "../support/gateway.js";
import { benchWith, expectWorking, refusal } from "../support/rnode-jobs.js";
import { losslessChannel, rnodeOnTcp } from "../support/simulated-rnode.js";
import { sleep } from "../support/wait.js";

const TNC = {
  frequencyHz: 867_200_000,
  bandwidthHz: 125_000,
  txPowerDbm: 14,
  spreadingFactor: 8,
  codingRate: 6,
};

/** Stops a job as a step begins, or once a quarter of that step is done. */
async function cutOff({ run }, kind, wishes, step: string, { isMidway = false } = {}) {
  const stop = new AbortController();
  const cut = () => stop.abort(new Error("cut off"));
  let current: string;
  const watch = {
    step(name) {
      current = name;
      if (name === step && !isMidway) cut();
    },
    progress: (done, total) => current === step && done > total / 4 && cut(),
  };
  await expect(run(kind, wishes, watch, stop.signal)).rejects.toThrow("cut off");
}

/** Another board in the socket of the first, for the same folder. */
async function swap(scope, { usb, folder }, options) {
  await usb.unplug();
  return benchWith(scope, { ...options, path: usb.path }, folder);
}

async function onWifi(scope, options) {
  const settings = { board: "heltec-v3", bootMs: 20, wipeMs: 200, ...options };
  const { rnode, wifi } = await rnodeOnTcp(scope, losslessChannel(), settings);
  const run = (kind, wishes = {}, confirm = async () => {}) => {
    const order = { kind, folder: scope.folder(), port: `tcp://127.0.0.1:${wifi.port}`, wishes };
    const operator = { step() {}, progress() {}, advise() {}, confirm };
    return runJob(order, operator, new AbortController().signal);
  };
  return { rnode, run };
}

radioTest("the next blank board in a socket gets none of the last one's answers", async (scope) => {
  const first = await benchWith(scope, { board: "heltec-v3", blank: true });
  await cutOff(first, "install", { board: "heltec-v3", band: "high" }, "flash");
  const { rnode, run } = await swap(scope, first, { board: "heltec-v3", blank: true });
  expect(await refusal(run("install"))).toBe("board_needed");
  expect(rnode.installed).toBeUndefined();
});

radioTest("nor is it taken for the RNode whose update was cut off there", async (scope) => {
  const first = await benchWith(scope, { board: "heltec-v3", version: "1.80" });
  await cutOff(first, "update", {}, "flash");
  const { run } = await swap(scope, first, { board: "heltec-v3", blank: true });
  expect(await refusal(run("install", { band: "high" }))).toBe("board_needed");
});

radioTest("a damaged EEPROM outweighs what the last board there was", async (scope) => {
  const first = await benchWith(scope, { board: "heltec-v3", eeprom: "badChecksum" });
  await cutOff(first, "repair", {}, "wipe");
  const { rnode, run } = await swap(scope, first, { board: "heltec-v3", eeprom: "badChecksum" });
  rnode.storage.eeprom.set([0xc5, 3], Offset.model);
  expect((await run("repair")).board.identity).toMatchObject({ model: 0xc5, revision: 3 });
});

radioTest("an install that cut an RNode's firmware off needs no more to finish", async (scope) => {
  const bench = await benchWith(scope, { board: "rak4631", version: "1.80" });
  const identity = Buffer.from(bench.rnode.storage.eeprom);
  await cutOff(bench, "install", {}, "flash", { isMidway: true });
  expect(bench.rnode.installed).toBeUndefined();
  await bench.run("install");
  expectWorking(bench.rnode, 0x12);
  expect(bench.rnode.storage.eeprom).toEqual(identity);
});

for (const [board, button, other] of [
  ["heltec-v3", "bootButton", "t-deck"],
  ["rak4631", "doublePress", "t-echo"],
]) {
  radioTest(`a working ${board} in its bootloader is not taken for a blank one`, async (scope) => {
    const { rnode, usb, run } = await benchWith(scope, { board, version: "1.80" });
    rnode.press(button);
    await usb.settled();
    expect(await refusal(run("install", { board: other, band: "high" }))).toBe(
      "already_provisioned",
    );
    expect(rnode.installed.version).toEqual([1, 80]);
  });
}

radioTest("a working board comes through wrong models, bands and files", async (scope) => {
  const { rnode, run } = await benchWith(scope, { board: "heltec-v3" });
  const before = Buffer.from(rnode.storage.eeprom);
  const file = join(scope.folder(), "notes.txt");
  writeFileSync(file, "Roof: Heltec v3\n");
  const tDeck = { identity: { product: 0xd0, model: 0xd9, revision: 1 }, force: true };
  expect(await refusal(run("provision", tDeck))).toBe("wrong_model");
  await expect(run("repair", { band: "low" })).rejects.toThrow("rnode install with --force");
  await expect(run("restore", { file })).rejects.toThrow("is not an EEPROM backup");
  expect(rnode.storage.eeprom).toEqual(before);
});

radioTest("TNC mode outlasts a repair, but not a change of band", async (scope) => {
  const { rnode, run } = await benchWith(scope, { board: "heltec-v3" });
  const settings = { mode: "tnc", tnc: TNC, displayBrightness: 40 };
  await run("set", { settings });
  rnode.storage.eeprom[Offset.checksum] ^= 1;
  expect((await run("repair")).board).toMatchObject({ health: "ready", settings });
  expect(rnode.radioOn).toBe(true);
  await run("provision", { band: "low", force: true });
  expectWorking(rnode, 0xc5);
  expect(rnode.storage.eeprom[Offset.tncMode]).not.toBe(SET);
});

radioTest("a radio that only needs a restart is given one", async (scope) => {
  const { rnode, run } = await benchWith(scope, { board: "heltec-v3", firmwareHash: "wrong" });
  rnode.storage.setFirmwareHash("right");
  await run("repair");
  expect(rnode.counters.boots).toBe(2);
});

radioTest("the button that is named is that of the board", async (scope) => {
  const faults = { needsButton: true };
  const { run } = await benchWith(scope, { board: "lora32-v2.1", version: "1.80", faults });
  const stop = new AbortController();
  const advise = (text) => stop.abort(new Error(text));
  const update = run("update", { board: "lora32-v2.1" }, { advise }, stop.signal);
  await expect(update).rejects.toThrow("join GPIO0 to GND");
});

radioTest("nothing is wiped over WiFi, which the wipe would end", async (scope) => {
  const { rnode, run } = await onWifi(scope, { eeprom: "badChecksum" });
  const before = Buffer.from(rnode.storage.eeprom);
  expect(await refusal(run("wipe"))).toBe("needs_usb");
  expect(await refusal(run("repair"))).toBe("needs_usb");
  expect(rnode.storage.eeprom).toEqual(before);
});

radioTest("a board on WiFi waits while its operator thinks", async (scope) => {
  const { rnode, run } = await onWifi(scope, { firmwareHash: "unset" });
  await run("repair", {}, () => sleep(8000));
  expectWorking(rnode, 0xca);
});

radioTest("the API starts no job that would mean something else", async (scope) => {
  const admin = await Admin.start(scope, gatewayFolder(scope, { interfaces: {} }));
  const port = join(scope.folder(), "ttyUSB0");
  for (const order of [{ kind: "repair", force: true }, { kind: "set" }]) {
    const answer = await admin.refusal("POST /radios/jobs", { body: { port, ...order } });
    expect(answer).toMatchObject({ status: 400, code: "invalid_argument" });
  }
});

radioTest("a mistyped board or file is refused before the port is touched", async (scope) => {
  const { run } = await benchWith(scope, { board: "heltec-v3" });
  const steps: string[] = [];
  const watch = { step: (name) => steps.push(name) };
  expect(await refusal(run("update", { board: "heltecv3" }, watch))).toBe("unknown_board");
  const file = join(scope.folder(), "absent.zip");
  expect(await refusal(run("update", { file }, watch))).toBe("no_such_file");
  expect(steps).toEqual([]);
});
