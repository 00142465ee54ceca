import { readdirSync, readlinkSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { afterAll, describe, expect, test, vi } from "vitest";
import { flashEsp, identifyEsp, leaveEspBootloader } from "../../firmware-tools/flash/esp.js";
import { EspAddress } from "../../firmware-tools/simulator/esp-format.js";
import type { RNodeOptions } from "../../firmware-tools/simulator/rnode.js";
import type { UsbPortOptions } from "../../firmware-tools/simulator/usb-port.js";
import { Scope } from "../support/scope.js";
import { losslessChannel, rnodeOnPty } from "../support/simulated-rnode.js";
import { until } from "../support/wait.js";
import {
  ESP_BOARDS,
  type EspBoard,
  espImage,
  expectRunning,
  requestFor,
  wholeFlash,
} from "./esp-rig.js";

// The tests mostly wait, so they run side by side, and share one scope.
vi.setConfig({ maxConcurrency: 10 });
const scope = new Scope();
afterAll(() => scope.close());
const MB = 2 ** 20;

async function plugged(board: EspBoard, options: RNodeOptions & UsbPortOptions = {}) {
  const { rnode, usb } = await rnodeOnPty(scope, losslessChannel(), { board, ...options });
  const image = espImage(board);
  return { rnode, usb, image, request: await requestFor(usb.path, image) };
}

/** The simulator itself opens the pty only for an instant, and never across an await. */
function isHeldOpen(path: string): boolean {
  const device = realpathSync(path);
  return readdirSync("/proc/self/fd").some((name) => {
    try {
      return readlinkSync(join("/proc/self/fd", name)) === device;
    } catch {
      return false;
    }
  });
}

describe.concurrent("the ESP flasher", () => {
  test.each([
    ["a block is lost", { espBlockFates: ["taken", "dropped"] }],
    ["an answer is lost", { espBlockFates: ["taken", "taken", "taken", "unanswered"] }],
    ["a block is refused again and again", { espBlockFates: Array(4).fill("refused") }],
    ["the first syncs meet noise", { espNoisySyncs: 5 }],
    ["the cable carries only the lowest speed", { espFastestBaud: 115_200 }],
  ] as const)("finishes when %s", async (_, faults) => {
    const { rnode, image, request } = await plugged("lora32-v2.1", { faults });
    await flashEsp(request);
    await expectRunning(rnode, image);
    expect(rnode.faults).toMatchObject({ espBlockFates: [], espNoisySyncs: 0 });
    const done = request.steps.map(([bytes]) => bytes);
    expect(done).toEqual(done.toSorted((a, b) => a - b));
  });

  test.each(ESP_BOARDS)("flashes a blank %s silently, and starts it", async (board) => {
    const log = vi.spyOn(console, "log");
    const { rnode, usb, image, request } = await plugged(board, { blank: true });
    const eeprom = Buffer.alloc(EspAddress.bootApp0 - EspAddress.nvs, 0x5a);
    rnode.flash.program(EspAddress.nvs, eeprom);
    await flashEsp(request);
    expect(isHeldOpen(usb.path)).toBe(false);
    await expectRunning(rnode, image);
    expect(rnode.installed?.version).toEqual([1, 90]);
    expect(rnode.flash.read(EspAddress.nvs, eeprom.length)).toEqual(eeprom);
    expect(request.steps.at(0)).toEqual([0, 176_128]);
    expect(request.steps.at(-1)).toEqual([176_128, 176_128]);
    expect(request.advice).toEqual([]);
    expect(log).not.toHaveBeenCalled();
  });

  test("follows a port that goes and comes back at each reset", async () => {
    const modes: boolean[] = [];
    const onReturn = (inBootloader: boolean) => void modes.push(inBootloader);
    const { rnode, usb, image, request } = await plugged("heltec-v3", {
      nativeUsb: true,
      onReturn,
    });
    await flashEsp(request);
    await expectRunning(rnode, image);
    await usb.settled();
    expect(modes).toEqual([true, false]);
  });

  test.each([
    ["lora32-v2.1", "esp32", "ESP32", 4 * MB, "02:00:5e:10:00:37"],
    ["heltec-v3", "esp32s3", "ESP32-S3", 8 * MB, "02:00:5e:10:00:3a"],
  ] as const)(
    "identifies a %s, and restarts it",
    async (board, chip, chipName, flashBytes, mac) => {
      const { rnode, request } = await plugged(board);
      expect(await identifyEsp(request)).toEqual({ chip, chipName, flashBytes, mac });
      await until("the firmware to run", () => rnode.running);
    },
  );

  test.each([
    [5, "ESP32-C3"],
    [999, "unknown Espressif chip"],
  ])("names chip %i, and does not flash it", async (espChipId, chipName) => {
    const { request } = await plugged("heltec-v3", { faults: { espChipId } });
    expect(await identifyEsp(request)).toMatchObject({ chip: undefined, chipName });
    await expect(flashEsp(request)).rejects.toThrow(`the board has an ${chipName}.`);
  });

  test("finds no loader on another processor, and asks for no button", async () => {
    const { rnode, usb } = await rnodeOnPty(scope, losslessChannel(), { board: "rak4631" });
    const request = await requestFor(usb.path, espImage("heltec-v3"));
    expect(await identifyEsp(request)).toBeUndefined();
    expect(await leaveEspBootloader(request)).toBe(false);
    expect(request.advice).toEqual([]);
    expect(rnode.counters.boots).toBe(1);
  });

  test.each([
    ["wrong_chip", /for an ESP32-S3, but .* an ESP32\./, "lora32-v2.1", { board: "heltec-v3" }],
    ["flash_too_small", /needs 8 MB .* has 4\./, "heltec-v3", { flashBytes: 4 * MB }],
    ["chip_protected", /secure boot/, "lora32-v2.1", { espSecurity: "secureBoot" }],
    ["chip_protected", /encryption/, "lora32-v2.1", { espSecurity: "encryption" }],
    ["chip_protected", /secure boot/, "heltec-v3", { espSecurity: "secureBoot" }],
    ["chip_protected", /encryption/, "heltec-v3", { espSecurity: "encryption" }],
    ["chip_protected", /download mode/, "heltec-v3", { espSecurity: "secureDownload" }],
  ] as const)("refuses with %s, %s, on a %s", async (code, message, board, twist) => {
    const faults = "espSecurity" in twist ? twist : {};
    const size = "flashBytes" in twist ? twist : {};
    const { rnode, request } = await plugged(board, { faults, ...size });
    const image = espImage("board" in twist ? twist.board : board);
    const before = wholeFlash(rnode);
    await expect(flashEsp({ ...request, image })).rejects.toMatchObject({
      code,
      message: expect.stringMatching(message),
    });
    expect(wholeFlash(rnode).equals(before)).toBe(true);
    await until("it to leave its loader", () => !rnode.inBootloader);
  });

  test("keeps its reason for refusing when the restart takes the port away", async () => {
    const { request } = await plugged("heltec-v3", { nativeUsb: true, flashBytes: 4 * MB });
    await expect(flashEsp(request)).rejects.toMatchObject({ code: "flash_too_small" });
  });

  test("reports a bit that does not stick", async () => {
    const { rnode, request } = await plugged("heltec-v3");
    rnode.flash.badBitAt = 0x21234;
    await expect(flashEsp(request)).rejects.toMatchObject({
      code: "flash_verify_failed",
      message: expect.stringContaining("0x20000"),
    });
  });

  test("gives up on a board that refuses every block", async () => {
    const faults = { espBlockFates: Array(100).fill("refused") };
    const { usb, request } = await plugged("lora32-v2.1", { faults });
    await expect(flashEsp(request)).rejects.toMatchObject({ code: "flash_failed" });
    expect(isHeldOpen(usb.path)).toBe(false);
  });

  test("asks for the buttons of a board that it cannot reset", async () => {
    const { rnode, usb, image } = await plugged("lora32-v2.1", { faults: { needsButton: true } });
    const onAdvice = (text: string) =>
      rnode.press(/BOOT/.test(text) ? "bootButton" : "resetButton");
    const request = await requestFor(usb.path, image, { onAdvice });
    expect(await identifyEsp(request, { buttonWaitMs: 30_000 })).toMatchObject({ chip: "esp32" });
    await flashEsp(request);
    await expectRunning(rnode, image);
    const [boot, reset] = [/^Hold .*BOOT/, /^Press .*RST/].map((it) => expect.stringMatching(it));
    expect(request.advice).toEqual([boot, undefined, reset, undefined]);
  });

  test("stops waiting for a button that nobody presses", async () => {
    const { request } = await plugged("heltec-v3", { faults: { needsButton: true } });
    const flashing = flashEsp(request, { buttonWaitMs: 100 });
    await expect(flashing).rejects.toMatchObject({ code: "no_bootloader" });
    expect(request.advice).toEqual([expect.stringContaining("BOOT"), undefined]);
  });

  test.each(ESP_BOARDS)("says that a %s stays in its loader, and frees it later", async (board) => {
    const { rnode, image, request } = await plugged(board, { faults: { staysInBootloader: true } });
    const flashing = flashEsp(request, { buttonWaitMs: 100 });
    await expect(flashing).rejects.toMatchObject({ code: "stuck_in_bootloader" });
    rnode.faults.staysInBootloader = false;
    expect(await leaveEspBootloader(request)).toBe(true);
    await expectRunning(rnode, image);
  });

  test.each([
    ["lora32-v2.1", { interruptAfterCommands: 8 }],
    ["lora32-v2.1", { interruptAfterBytes: 100 }],
    ["lora32-v2.1", { interruptAfterBytes: 100_000 }],
    ["heltec-v3", { interruptAfterCommands: 40 }],
    ["heltec-v3", { interruptAfterBytes: 5000 }],
    ["heltec-v3", { interruptAfterBytes: 170_000 }],
  ] as const)("finishes on a %s that was unplugged at %j", async (board, faults) => {
    const { rnode, usb, image, request } = await plugged(board, { blank: true, faults });
    await expect(flashEsp(request)).rejects.toMatchObject({ code: "board_gone" });
    await usb.plugIn();
    await flashEsp(request);
    await expectRunning(rnode, image);
  });

  test("stops when told to, and later writes only what is missing", async () => {
    const { rnode, usb, image, request } = await plugged("heltec-v3", { blank: true });
    const stop = new AbortController();
    const reason = new Error("cancelled");
    rnode.faults.interruptAfterBytes = 100_000;
    rnode.faults.onInterrupt = () => stop.abort(reason);
    await expect(flashEsp({ ...request, signal: stop.signal })).rejects.toBe(reason);
    expect(isHeldOpen(usb.path)).toBe(false);
    expect(rnode.installed).toBeUndefined();

    const program = vi.spyOn(rnode.flash, "program");
    await flashEsp(request);
    await expectRunning(rnode, image);
    expect(program.mock.calls[0]?.[0]).toBe(0x20000);
  });
});
