import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import type { DireWolf } from "../../src/system/contract.js";
import { direwolfConfig } from "../../src/system/services.js";
import { testScope } from "../support/test-scope.js";

const BASE: DireWolf = {
  soundCard: "plughw:Absent,0",
  ptt: "vox",
  modem: 1200,
  callsign: "N0CALL",
};

/** It reads the whole config, and then stops for want of the sound card. */
function complaintsAbout(config: string): string[] {
  const file = join(testScope().folder(), "direwolf.conf");
  writeFileSync(file, config);
  const { stdout } = spawnSync("direwolf", ["-t", "0", "-c", file], { timeout: 30_000 });
  expect(String(stdout)).toContain("Could not open audio device plughw:Absent,0");
  return String(stdout).match(/^.*(line \d+|config file:).*$/gim) ?? [];
}

it.each<Partial<DireWolf>>([
  { modem: 300 },
  { modem: 1200, ptt: "gpio:17" },
  { modem: 2400, ptt: "gpio:-4" },
  { modem: 4800, ptt: "dtr:/dev/ttyUSB0" },
  { modem: 9600, ptt: "rts:/dev/serial/by-id/usb-Silicon_Labs-if00-port0", callsign: "N0CALL-15" },
])("Dire Wolf accepts the config for %j", (choice) => {
  expect(complaintsAbout(direwolfConfig({ ...BASE, ...choice }, 512))).toEqual([]);
});

it("Dire Wolf would have complained of a bad line", () => {
  expect(complaintsAbout(direwolfConfig({ ...BASE, ptt: "xyz:/dev/ttyS0" }))).not.toEqual([]);
});
