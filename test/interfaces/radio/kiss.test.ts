import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expect } from "vitest";
import { kissInterface } from "../../../src/interfaces/kiss.js";
import { encodeKissCommand } from "../../../src/wire/framing.js";
import { RunningDriver } from "../../support/driver.js";
import type { Keys } from "../../support/python.js";
import type { Scope } from "../../support/scope.js";
import { until } from "../../support/wait.js";
import { BareDevice, numbered, radioTest } from "./support.js";

async function setUp(scope: Scope, keys: Keys = {}) {
  const tnc = await new BareDevice(scope, join(scope.folder(), "tnc")).plugIn();
  const driver = new RunningDriver(scope, kissInterface, { port: tnc.path, ...keys });
  await driver.reaches("up");
  const arrivalOf = (index: number) =>
    tnc.frames.filter(({ frame }) => frame[0] === 0)[index]?.atMs;
  return { tnc, driver, arrivalOf };
}

radioTest("sets the TNC up with the reference's defaults", async (scope) => {
  const { tnc, driver } = await setUp(scope);
  await until("four commands", () => tnc.frames.length === 4);
  expect(tnc.bytes.toString("hex")).toBe("c00123c0c00402c0c00240c0c00302c0");
  expect(driver.medium).toMatchObject({ bitrate: 1200, shared: true, limitsAnnounceBursts: false });
});

radioTest("applies the port's settings, and escapes the TNC's", async (scope) => {
  const timing = { preamble: 1920, txtail: 0, persistence: 219, slottime: "0.1 s" };
  const { tnc } = await setUp(scope, { speed: 19_200, stopbits: 2, parity: "O", ...timing });
  await until("four commands", () => tnc.frames.length === 4);
  expect(tnc.bytes.toString("hex")).toBe("c001dbdcc0c00400c0c002dbddc0c0030ac0");
  const settings = execFileSync("stty", ["-F", tnc.path, "-a"], { encoding: "utf8" });
  expect(settings.split(/[\s;]+/)).toEqual(expect.arrayContaining(["19200", "cstopb", "parodd"]));
});

radioTest("gives every data frame two FENDs of its own", async (scope) => {
  const { tnc, driver } = await setUp(scope);
  driver.send(Buffer.of(0xaa));
  driver.send(Buffer.of(0xbb));
  await until("two packets", () => tnc.packets.length === 2);
  expect(tnc.bytes.toString("hex")).toMatch(/c0c000aac0c000bbc0$/);
});

radioTest("takes data from any of the TNC's ports, and nothing else", async (scope) => {
  const { tnc, driver } = await setUp(scope);
  tnc.write(Buffer.from("cmd: KISS ON\r\n"));
  tnc.write(encodeKissCommand(0x06, Buffer.from("hardware")));
  tnc.write(encodeKissCommand(0x00, Buffer.alloc(0)));
  tnc.write(encodeKissCommand(0x10, numbered(1, 20)));
  await until("a packet", () => driver.received.length > 0);
  expect(driver.received).toEqual([numbered(1, 20)]);
});

radioTest("holds the fifth whole packet until four can have been sent", async (scope) => {
  const { tnc, driver, arrivalOf } = await setUp(scope, { bitrate: 9600, preamble: 100 });
  const startedAt = performance.now();
  for (let number = 0; number < 5; number++) driver.send(numbered(number, 500));
  expect(driver.supervisor.details.queuedPackets).toBe(1);
  await until("five packets", () => tnc.packets.length === 5);
  expect(arrivalOf(4)).toBeGreaterThan(startedAt + 100 + (4 * 500 * 8000) / 9600);
});

radioTest("with flow control, waits for ready, or for 5 s", async (scope) => {
  const { tnc, driver, arrivalOf } = await setUp(scope, { flow_control: true });
  for (let number = 0; number < 3; number++) driver.send(numbered(number, 20));
  await until("the first packet", () => tnc.packets.length === 1);
  expect(driver.supervisor.details.queuedPackets).toBe(2);
  expect(tnc.bytes.toString("hex")).toContain("c00f01c0");

  // The packet behind the "ready" shows when the driver has read it.
  const readyAt = performance.now();
  tnc.write(encodeKissCommand(0x0f, Buffer.of(1)));
  tnc.write(encodeKissCommand(0, numbered(9, 20)));
  await until("the driver to read it", () => driver.received.length === 1);
  expect(driver.supervisor.details.queuedPackets).toBe(1);
  await until("the third packet", () => tnc.packets.length === 3);
  expect(arrivalOf(2)).toBeGreaterThan(readyAt + 4900);
});

radioTest("identifies once after each spell of traffic, padded to 15 bytes", async (scope) => {
  const { tnc, driver, arrivalOf } = await setUp(scope, { id_callsign: "N0CALL", id_interval: 1 });
  const id = Buffer.from("N0CALL\0\0\0\0\0\0\0\0\0");
  const startedAt = performance.now();
  driver.send(numbered(1, 20));
  driver.send(numbered(2, 20));
  await until("the id", () => tnc.packets.length === 3);
  expect(arrivalOf(2)).toBeGreaterThan(startedAt + 990);

  await until("two silent intervals", () => performance.now() > (arrivalOf(2) ?? 0) + 2200);
  driver.send(numbered(3, 20));
  await until("the next id", () => tnc.packets.length >= 5);
  expect(tnc.packets).toEqual([numbered(1, 20), numbered(2, 20), id, numbered(3, 20), id]);
});

radioTest("still owes its id after being unplugged, and counts what waited", async (scope) => {
  const { tnc, driver } = await setUp(scope, { id_callsign: "N0CALL", id_interval: 3 });
  for (let number = 0; number < 10; number++) driver.send(numbered(number, 500));
  await tnc.unplug();
  await driver.reaches("waiting");
  expect(driver.counters.drops()).toEqual({ interface_down: 6 });
  await tnc.plugIn();
  await until("the id", () => tnc.packets.at(-1)?.toString().startsWith("N0CALL"));
});
