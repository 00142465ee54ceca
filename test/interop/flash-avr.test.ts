import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, vi } from "vitest";
import { flashAvr, identifyAvr } from "../../firmware-tools/flash/avr.js";
import { BoardPort } from "../../firmware-tools/flash/board-port.js";
import { makeApplication } from "../../firmware-tools/simulator/images.js";
import { boardToFlash, scopeOf } from "../firmware-tools/nrf-avr-rig.js";
import { runToEnd } from "../support/child.js";
import { until } from "../support/wait.js";

/** With the arguments that rnodeconf gives avrdude. */
const BOARDS = [
  { board: "rnode-v1", chip: "atmega1284p", args: "-p m1284p -c arduino", bytes: 70_000 },
  {
    board: "homebrew-2560",
    chip: "atmega2560",
    args: "-p atmega2560 -c wiring -D",
    bytes: 140_000,
  },
];

function avr(context, board: string, options = {}) {
  return boardToFlash(scopeOf(context), { board, resetOnOpen: true, ...options });
}

/** A person who presses reset whenever the bootloader has given up. */
function keepPressing(context, rnode, asked: () => boolean): void {
  const timer = setInterval(() => {
    if (asked() && !rnode.inBootloader) rnode.press("resetButton");
  }, 100);
  context.onTestFinished(() => clearInterval(timer));
}

async function expectRunning({ expect }, { rnode }, version = [1, 86]) {
  await until("the firmware to start", () => rnode.running);
  expect(rnode.installed?.version).toEqual(version);
}

// Alone, because avrdude by itself gets one chance at the bootloader's short wait.
it.for(BOARDS)(
  "leaves the bytes in an $chip that rnodeconf would",
  async ({ board, args, bytes }, t) => {
    const ours = await avr(t, board, { bytes });
    const theirs = await avr(t, board, { bytes });
    const file = join(scopeOf(t).folder(), "firmware.hex");
    writeFileSync(file, theirs.request.image.hex);
    const rest = ["-P", theirs.usb.path, "-b", "115200", "-U", `flash:w:${file}:i`];
    const judge = await runToEnd(scopeOf(t), ["avrdude", ...args.split(" "), ...rest]);
    await flashAvr(ours.request);

    t.expect(judge).toMatchObject({ code: 0 });
    const [flash, judged] = [ours, theirs].map(({ rnode }) =>
      rnode.flash.read(0, rnode.flash.size),
    );
    const application = makeApplication(ours.rnode.board, { version: "1.86", bytes });
    t.expect(flash.subarray(0, application.length).equals(application)).toBe(true);
    t.expect(flash.equals(judged)).toBe(true);
    await expectRunning(t, ours);
    t.expect(ours.shares).toEqual(ours.shares.slice().sort((a, b) => a - b));
    t.expect(ours.shares.some((share) => share > 0 && share < 1)).toBe(true);
    t.expect(ours.shares.at(-1)).toBe(1);
    t.expect(ours.advice).toEqual([]);
  },
);

// One suite, so that the waits of its parts overlap.
describe.concurrent("flashing through avrdude", () => {
  describe.concurrent.for(BOARDS)("avrdude and the $chip", ({ board, chip }) => {
    it("identify the chip and write nothing", async (t) => {
      const plugged = await avr(t, board);
      t.expect(await identifyAvr(plugged.request)).toBe(chip);
      await expectRunning(t, plugged, [1, 80]);
    });

    it("finish in a second run after a power cut", async (t) => {
      const plugged = await avr(t, board, { faults: { interruptAfterBytes: 2300 } });
      const first = flashAvr(plugged.request).catch((error) => error);
      await until("the power cut", () => !plugged.rnode.powered);
      plugged.stop.abort(new Error("called off"));
      t.expect(await first).toMatchObject({ message: "called off" });
      t.expect(plugged.rnode.installed).toBeUndefined();

      await plugged.usb.plugIn();
      await flashAvr({ ...plugged.request, signal: t.signal });
      await expectRunning(t, plugged);
    });

    it("report flash that does not hold what was written", async (t) => {
      const { rnode, request } = await avr(t, board);
      rnode.flash.badBitAt = 4500;
      await t.expect(flashAvr(request)).rejects.toMatchObject({ code: "flash_verify_failed" });
    });

    it("start again when the board is plugged back in", async (t) => {
      const plugged = await avr(t, board, { faults: { interruptAfterBytes: 1000 } });
      const flashing = flashAvr(plugged.request);
      await until("the power cut", () => !plugged.rnode.powered);
      await plugged.usb.plugIn();
      await flashing;
      await expectRunning(t, plugged);
    });
  });

  describe.concurrent("an ATmega board", () => {
    it("keeps its firmware when the image is for the other chip", async (t) => {
      const plugged = await avr(t, "homebrew-2560");
      const { image } = (await avr(t, "rnode-v1")).request;
      const flashing = flashAvr({ ...plugged.request, image }, { stallMs: 3000, buttonMs: 0 });
      await t.expect(flashing).rejects.toThrow("No ATmega1284P bootloader answers");
      await expectRunning(t, plugged, [1, 80]);
    });

    it("keeps its firmware when the same bootloader names another chip", async (t) => {
      const { rnode, request } = await avr(t, "rnode-v1", { resetOnOpen: false });
      const send = rnode.onSerial;
      // The signature of an ATmega328P, as on an Arduino Uno.
      const asUno = (bytes) =>
        Buffer.from(bytes.toString("hex").replace("1e9705", "1e950f"), "hex");
      rnode.onSerial = (bytes) => send(asUno(bytes));
      keepPressing(t, rnode, () => true);
      await t.expect(flashAvr(request)).rejects.toMatchObject({ code: "wrong_chip" });
      t.expect(rnode.installed?.version).toEqual([1, 80]);
    });

    it("that does not reset by itself is flashed after a press of its button", async (t) => {
      const plugged = await avr(t, "homebrew-2560", { resetOnOpen: false });
      keepPressing(t, plugged.rnode, () => plugged.advice.length === 1);
      await flashAvr(plugged.request);
      await expectRunning(t, plugged);
      t.expect(plugged.advice).toEqual([t.expect.stringContaining("reset button"), undefined]);
    });

    it("is not seen in an ESP32", async (t) => {
      const plugged = await avr(t, "lora32-v2.1");
      t.expect(await identifyAvr(plugged.request, 2000)).toBeUndefined();
      await expectRunning(t, plugged, [1, 80]);
    });

    it("is said to be on no serial port when avrdude cannot open it", async (t) => {
      const { request } = await avr(t, "rnode-v1");
      const file = join(scopeOf(t).folder(), "notes.txt");
      writeFileSync(file, "not a port");
      const flashing = flashAvr({ ...request, port: await BoardPort.at(file) });
      await t.expect(flashing).rejects.toMatchObject({ code: "serial_not_a_port" });
      t.expect(readFileSync(file, "utf8")).toBe("not a port");
    });

    it("is not reset for a file that is cut short", async (t) => {
      const { rnode, request } = await avr(t, "rnode-v1");
      const image = { ...request.image, hex: request.image.hex.subarray(0, 4500) };
      await t.expect(flashAvr({ ...request, image })).rejects.toThrow("is cut short");
      t.expect([rnode.running, rnode.counters.boots]).toEqual([true, 1]);
    });
  });
});

it("says how to install avrdude when it is missing", async (t) => {
  const { request } = await avr(t, "rnode-v1");
  vi.stubEnv("PATH", scopeOf(t).folder());
  t.onTestFinished(() => void vi.unstubAllEnvs());
  await expect(flashAvr(request)).rejects.toMatchObject({
    code: "avrdude_missing",
    message: expect.stringContaining("sudo apt install avrdude"),
  });
});
