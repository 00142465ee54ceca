import { afterAll, describe, expect, test } from "vitest";
import { flashEsp } from "../../firmware-tools/flash/esp.js";
import { wiringOf } from "../../firmware-tools/flash/esp-line.js";
import { realEnvironment } from "../../firmware-tools/simulator/environment.js";
import { SimulatedRNode } from "../../firmware-tools/simulator/rnode.js";
import { Scope } from "../support/scope.js";
import { losslessChannel } from "../support/simulated-rnode.js";
import { until } from "../support/wait.js";
import { type OnStart, transistors, usbJtagUnit, wiredLine } from "./esp-circuit.js";
import { type EspBoard, espImage, expectRunning, requestFor } from "./esp-rig.js";

const scope = new Scope();
afterAll(() => scope.close());

/** Nothing stands in for the lines here: only what the test wires up resets the board. */
async function bareBoard(board: EspBoard) {
  const rnode = new SimulatedRNode(losslessChannel(), { board, faults: { needsButton: true } });
  scope.defer(() => rnode.powerOff());
  const starts: string[] = [];
  const start: OnStart = (mode) => {
    starts.push(mode);
    rnode.press(mode === "loader" ? "bootButton" : "resetButton");
  };
  const image = espImage(board);
  return { rnode, starts, start, image, request: await requestFor("/nowhere", image) };
}

test.each([
  ["10c4:ea60", "bridge"],
  ["1a86:55d4", "bridge"],
  [undefined, "bridge"],
  ["303a:1001", "usbJtag"],
  ["303a:0002", "tinyUsb"],
  ["2886:0056", "tinyUsb"],
  // A touch would send these nRF boards into their bootloader.
  ["2886:8044", "bridge"],
  ["239a:8029", "bridge"],
])("a port with the USB id %s is reset as %s", (id, wiring) => {
  expect(wiringOf(id)).toBe(wiring);
});

describe.concurrent("resetting an ESP", () => {
  test.each([
    [1, ["loader", "firmware"]],
    [30, ["loader", "firmware"]],
    [400, ["firmware", "loader", "firmware"]],
  ])("through transistors, where EN rises in %i ms", async (riseMs, expected) => {
    const { rnode, starts, start, image, request } = await bareBoard("lora32-v2.1");
    const circuit = transistors(realEnvironment, riseMs, start);
    const lines: typeof circuit = (state) => {
      if (state.rts && !state.dtr) rnode.reboot();
      circuit(state);
    };
    await flashEsp(request, { openLine: async () => wiredLine(rnode, "bridge", { lines }) });
    await expectRunning(rnode, image);
    await until("EN to rise", () => starts.length >= expected.length);
    expect(starts).toEqual(expected);
    expect(request.advice).toEqual([]);
  });

  test("through the USB-JTAG unit, and out by the watchdog", async () => {
    const { rnode, starts, start, image, request } = await bareBoard("heltec-v3");
    const lines = usbJtagUnit(start);
    await flashEsp(request, { openLine: async () => wiredLine(rnode, "usbJtag", { lines }) });
    await expectRunning(rnode, image);
    expect(starts).toEqual(["loader"]);
  });

  test("by a touch, after which the firmware's USB port makes way for the ROM's", async () => {
    const { rnode, start, image, request } = await bareBoard("heltec-v3");
    const bauds: number[] = [];
    let openings = 0;
    async function openLine() {
      openings++;
      const line = wiredLine(rnode, "tinyUsb", {
        baud(baud) {
          bauds.push(baud);
          line.drop();
          start("loader");
        },
      });
      return line;
    }
    await flashEsp(request, { openLine });
    await expectRunning(rnode, image);
    expect({ bauds, openings }).toEqual({ bauds: [1200], openings: 2 });
  });

  test("notices that a jammed BOOT button brought it back to the ROM", async () => {
    const { rnode, start, request } = await bareBoard("lora32-v2.1");
    const lines = transistors(realEnvironment, 1, () => start("loader"));
    const openLine = async () => wiredLine(rnode, "bridge", { lines });
    const flashing = flashEsp(request, { openLine, buttonWaitMs: 300 });
    await expect(flashing).rejects.toMatchObject({ code: "stuck_in_bootloader" });
  });
});
