import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { parse } from "yaml";
import { radioTest } from "../interfaces/radio/support.js";
import { Child } from "../support/child.js";
import { gatewayFolder, RNGATE, RunningGateway, rngate } from "../support/gateway.js";
import { makeRelease, releaseServer } from "../support/releases.js";
import { benchWith, expectWorking, NO_SOURCE, refusal } from "../support/rnode-jobs.js";
import { losslessChannel, rnodeOnTcp } from "../support/simulated-rnode.js";
import { until } from "../support/wait.js";

const LORA = { frequency: 867_200_000, bandwidth: 125_000, spreadingfactor: 8, codingrate: 5 };

async function json(scope, folder, ...args) {
  const { code, stdout, stderr } = await rngate(
    scope,
    "rnode",
    ...args,
    "--config",
    folder,
    "--json",
    "--yes",
  );
  expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
  return JSON.parse(stdout);
}

radioTest(
  "at a terminal, install asks for board and band, and adds the radio to a running gateway",
  async (scope) => {
    const server = await releaseServer(scope, [makeRelease("heltec-v3")]);
    const folder = gatewayFolder(scope, { firmware: { source: server.url }, interfaces: {} });
    const { rnode, usb } = await benchWith(scope, { board: "heltec-v3", blank: true });
    const gateway = await RunningGateway.start(scope, folder);
    const line = [...RNGATE, "rnode", "install", usb.path, "--config", folder].join(" ");
    const terminal = new Child(scope, ["socat", "-t", "60", "STDIO", `EXEC:${line},pty,stderr`]);
    const answer = async (question: RegExp, reply: (match: string[]) => string) => {
      const match = await terminal.waitFor(question, 120_000);
      terminal.stdout = "";
      terminal.process.stdin.write(`${reply(match)}\n`);
    };

    await answer(/(\d+) {2}Heltec LoRa32 v3[\s\S]*1 to \d+:/, ([, number]) => number);
    await answer(/(\d) {2}High band[\s\S]*1 to 2:/, ([, number]) => number);
    await answer(/firmware 1\.86.*850 to 950 MHz.*Go on\?/, () => "y");
    await answer(/Add it as an interface\?/, () => "y");
    expectWorking(rnode, 0xca);
    for (const frequency of ["433.8", "867.2"]) {
      await answer(/Name of/, () => "Roof");
      await answer(/Frequency/, () => frequency);
      for (const question of [/Bandwidth/, /Spreading/, /Coding/, /power/])
        await answer(question, () => "");
      if (frequency === "433.8") await answer(/outside the 850 to 950[\s\S]*Try again/, () => "y");
    }
    await terminal.waitFor(/Start Roof/, 60_000);
    await gateway.allUp();
    expect(rnode.tuning.frequency).toBeCloseTo(867_200_000, -3);
    expect(parse(readFileSync(join(folder, "config.yaml"), "utf8")).interfaces.Roof.port).toBe(
      usb.path,
    );
  },
);

radioTest(
  "a gateway lends its radio to one job at a time, and takes it back, also from a job that is killed",
  async (scope) => {
    const { rnode, usb } = await benchWith(scope, { board: "heltec-v3", version: "1.80" });
    const interfaces = { lora: { type: "RNodeInterface", port: usb.path, ...LORA } };
    const folder = gatewayFolder(scope, { interfaces });
    const gateway = await RunningGateway.start(scope, folder);
    await gateway.allUp();
    const identity = Buffer.from(rnode.storage.eeprom);
    const server = await releaseServer(scope, [makeRelease("heltec-v3")]);
    server.intercept = () => true;
    const update = ["update", usb.path, "--source", server.url];

    const stalled = new Child(scope, [...RNGATE, "rnode", ...update, "--config", folder, "--yes"]);
    await until("the job to reach the server", () => server.requests.length > 0, 60_000);
    expect(await gateway.interface("lora")).toMatchObject({ state: "waiting", code: "port_lent" });
    const second = await rngate(scope, "rnode", "info", usb.path, "--config", scope.folder());
    expect(second).toMatchObject({ code: 1, stderr: expect.stringContaining("Another job") });
    await stalled.stop("SIGKILL");
    await gateway.allUp();

    server.intercept = undefined;
    expect((await json(scope, folder, ...update)).board.firmware).toBe("1.86");
    await gateway.allUp();
    expect((await gateway.interface("lora")).details.firmware).toBe("1.86");
    expect(rnode.storage.eeprom).toEqual(identity);
    await server.close();
    expect((await json(scope, folder, ...update)).message).toMatch(/none newer.*cache was used/);
  },
);

radioTest("provision, backup, wipe and restore, and nothing without a yes", async (scope) => {
  const { rnode, usb, folder } = await benchWith(scope, {
    board: "heltec-v3",
    eeprom: "blank",
    firmwareHash: "unset",
  });
  const provision = ["provision", usb.path, "--product", "c1", "--model", "ca", "--hwrev", "1"];
  const unasked = await rngate(scope, "rnode", ...provision, "--config", folder);
  expect(unasked).toMatchObject({ code: 1, stderr: expect.stringContaining("Add --yes") });
  expect(rnode.storage.eeprom).toEqual(Buffer.alloc(200, 0xff));

  const { board } = await json(scope, folder, ...provision);
  expect(board).toMatchObject({
    health: "ready",
    signature: "ours",
    identity: { product: 0xc1, model: 0xca },
  });
  const provisioned = Buffer.from(rnode.storage.eeprom);
  const again = await rngate(scope, "rnode", ...provision, "--config", folder, "--yes");
  expect(again).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/already provisioned.*--force/),
  });

  const { backups, board: wiped } = await json(scope, folder, "wipe", usb.path);
  expect(wiped.health).toBe("eeprom_blank");
  expect((await rngate(scope, "rnode", "info", usb.path, "--config", folder)).stdout).toContain(
    `rngate rnode repair ${usb.path}`,
  );
  await json(scope, folder, "restore", usb.path, backups[0]);
  expect(rnode.storage.eeprom).toEqual(provisioned);
  expectWorking(rnode, 0xca);
  expect((await json(scope, folder, "backup", usb.path)).backups).toEqual(backups);
});

radioTest("settings go over WiFi, and the password shows nowhere", async (scope) => {
  const { rnode, wifi } = await rnodeOnTcp(scope, losslessChannel(), {
    board: "heltec-v3",
    bootMs: 20,
  });
  const [port, folder] = [`tcp://127.0.0.1:${wifi.port}`, scope.folder()];
  const flags = ["--wifi-ssid", "Roof", "--wifi-password", "--display-timeout", "2min", "--json"];
  const set = new Child(scope, [...RNGATE, "rnode", "set", port, ...flags, "--config", folder]);
  set.process.stdin.end("open sesame\n");
  expect(await set.exited, set.output).toBe(0);
  const settings = { wifiSsid: "Roof", hasWifiPassword: true, displayTimeoutSeconds: 120 };
  expect(JSON.parse(set.stdout).board.settings).toMatchObject(settings);
  expect(rnode.storage.wifiSettings.toString()).toContain("open sesame");
  const backups = join(folder, "state", "rnode-backups");
  const kept = readdirSync(backups).map((name) => readFileSync(join(backups, name), "utf8"));
  expect(kept).toHaveLength(1);
  expect(set.output + kept).not.toMatch(/sesame|736573616d65/);
  const flash = await rngate(scope, "rnode", "update", port, "--config", folder);
  expect(flash.stderr).toContain("cannot be written over WiFi");
});

radioTest("what does not fit a working board is refused before the first write", async (scope) => {
  const { rnode, run } = await benchWith(scope, { board: "heltec-v3", version: "1.80" });
  const file = (bytes: Buffer) => {
    const path = join(scope.folder(), "firmware.zip");
    writeFileSync(path, bytes);
    return { file: path };
  };
  const right = makeRelease("heltec-v3");
  const lying = await releaseServer(scope, [{ ...right, version: "1.87", sha256: "0".repeat(64) }]);
  const before = [
    Buffer.from(rnode.storage.eeprom),
    Buffer.from(rnode.storage.expectedFirmwareHash),
    rnode.installed,
  ];
  const cases = [
    ["update", file(makeRelease("lora32-v2.1").bytes), "firmware_wrong_chip"],
    ["update", file(makeRelease("t-deck").bytes), "firmware_wrong_board"],
    ["update", file(right.bytes.subarray(0, -100)), "firmware_invalid"],
    ["update", file(Buffer.alloc(9 * 2 ** 20)), "too_large"],
    ["update", { version: undefined, source: lying.url }, "firmware_hash_mismatch"],
    ["install", { board: "rak4631" }, "wrong_chip"],
    ["install", { board: "t-deck" }, "already_provisioned"],
    ["install", { band: "low" }, "already_provisioned"],
    [
      "flash",
      { board: "heltec-v2", force: true, ...file(makeRelease("heltec-v2").bytes) },
      "wrong_chip",
    ],
  ];
  for (const [kind, wishes, code] of cases) {
    expect(await refusal(run(kind, wishes)), `${kind} ${JSON.stringify(wishes)}`).toBe(code);
  }
  expect((await run("repair")).message).toContain("Nothing is wrong");
  expect([rnode.storage.eeprom, rnode.storage.expectedFirmwareHash, rnode.installed]).toEqual(
    before,
  );
});

for (const [name, start, health] of [
  ["a blank EEPROM", { eeprom: "blank" }, "eeprom_blank"],
  ["a half-written EEPROM", { eeprom: "halfWritten" }, "eeprom_half_written"],
  ["a bad checksum", { eeprom: "badChecksum" }, "eeprom_bad_checksum"],
  ["an unset hash", { firmwareHash: "unset" }, "hash_unset"],
  ["a wrong hash", { firmwareHash: "wrong" }, "hash_wrong"],
]) {
  radioTest(`${name} is named as such, backed up and repaired`, async (scope) => {
    const { rnode, run } = await benchWith(scope, { board: "heltec-v3", ...start });
    const before = rnode.storage.eeprom.toString("hex");
    expect((await run("info")).board.health).toBe(health);
    if (health === "eeprom_blank") expect(await refusal(run("repair"))).toBe("band_needed");
    const { backups } = await run("repair", health === "eeprom_blank" ? { band: "high" } : {});
    expectWorking(rnode, 0xca);
    expect(JSON.parse(readFileSync(backups[0], "utf8"))).toMatchObject({
      version: 1,
      eeprom: before,
    });
  });
}

radioTest(
  "a board that stays in its bootloader after flashing: its button is named",
  async (scope) => {
    const { rnode, run } = await benchWith(scope, {
      board: "heltec-v3",
      version: "1.80",
      faults: { staysInBootloader: true },
    });
    const advice: string[] = [];
    const advise = (text) => {
      advice.push(text);
      if (text) rnode.press("resetButton");
    };
    await run("update", {}, { advise });
    expect(advice[0]).toMatch(/RST/);
    expect(advice.at(-1)).toBeUndefined();
    expectWorking(rnode, 0xca);
  },
);

radioTest("a board that is stuck in its bootloader is repaired without flashing", async (scope) => {
  const { rnode, run } = await benchWith(scope, { board: "heltec-v3", version: "1.80" });
  rnode.press("bootButton");
  expect((await run("repair")).board).toMatchObject({ health: "ready", firmware: "1.80" });
});

radioTest(
  "which of two boards with one model it is, is asked once and remembered",
  async (scope) => {
    const { run } = await benchWith(scope, { board: "lora32-v2.1", version: "1.80" });
    const offline = { version: undefined, source: NO_SOURCE };
    expect(await refusal(run("update", offline))).toBe("board_needed");
    await run("update", { ...offline, board: "lora32-v2.1" });
    expect((await run("info")).board.boards).toEqual(["lora32-v2.1"]);
  },
);
