import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import { flashEsp } from "../../firmware-tools/flash/esp.js";
import type { EspImage } from "../../firmware-tools/flash/flasher.js";
import type { RNodeOptions } from "../../firmware-tools/simulator/rnode.js";
import { espImage, expectRunning, requestFor, wholeFlash } from "../firmware-tools/esp-rig.js";
import { runToEnd } from "../support/child.js";
import { projectRoot } from "../support/python.js";
import { Scope } from "../support/scope.js";
import { losslessChannel, rnodeOnPty } from "../support/simulated-rnode.js";

const scope = new Scope();
afterAll(() => scope.close());

const BOARDS = [
  ["lora32-v2.1", "esp32", "4MB"],
  ["heltec-v3", "esp32-s3", "8MB"],
] as const;

async function esptool(...args: string[]): Promise<{ code: number | string; said: string }> {
  const program = join(projectRoot, ".cache", "peers", "esptool", "bin", "esptool");
  const env = { NO_COLOR: "1", COLUMNS: "200" };
  const { code, stdout, stderr } = await runToEnd(scope, [program, ...args], { env });
  return { code, said: stdout + stderr };
}

function saved(bytes: Buffer): string {
  const path = join(scope.folder(), "part.bin");
  writeFileSync(path, bytes);
  return path;
}

/** What rnodeconf passes. */
function flashArguments(port: string, chip: string, size: string, image: EspImage): string[] {
  return [
    ...["--chip", chip, "--port", port, "--baud", "921600"],
    ...["--before", "default_reset", "--after", "hard_reset", "write_flash", "-z"],
    ...["--flash_mode", "dio", "--flash_freq", "80m", "--flash_size", size],
    ...image.parts.flatMap(({ address, bytes }) => [`0x${address.toString(16)}`, saved(bytes)]),
  ];
}

function plugged(options: RNodeOptions): ReturnType<typeof rnodeOnPty> {
  return rnodeOnPty(scope, losslessChannel(), options);
}

describe.concurrent("esptool", () => {
  test.each(BOARDS)("leaves the same bytes in a %s as we do", async (board, chip, size) => {
    const image = espImage(board);
    const [theirs, ours] = await Promise.all([plugged({ board }), plugged({ board })]);
    const eeprom = Buffer.from(ours.rnode.storage.eeprom);
    const { code, said } = await esptool(...flashArguments(theirs.usb.path, chip, size, image));
    expect(code, said).toBe(0);
    expect(said).toContain("Hash of data verified");
    expect(said).toMatch(/MAC: +02:00:5e:10:00:3[7a]/);
    await expectRunning(theirs.rnode, image);

    await flashEsp(await requestFor(ours.usb.path, image));
    expect(wholeFlash(ours.rnode).equals(wholeFlash(theirs.rnode))).toBe(true);
    expect(ours.rnode.storage.eeprom).toEqual(eeprom);
  });

  test.each(BOARDS)("flashes a blank %s through the ROM alone", async (board, chip, size) => {
    const image = espImage(board);
    const { rnode, usb } = await plugged({ board, blank: true });
    // The first ESP32's ROM is sent a rate corrected for its crystal, which is not modelled.
    const slowly = flashArguments(usb.path, chip, size, image).with(5, "115200");
    const { code, said } = await esptool("--no-stub", ...slowly);
    expect(code, said).toBe(0);
    await expectRunning(rnode, image);
  });

  test("is cut off, and we finish what it began", async () => {
    const image = espImage("heltec-v3");
    const faults = { interruptAfterBytes: 90_000 };
    const { rnode, usb } = await plugged({ board: "heltec-v3", faults });
    const { code } = await esptool(...flashArguments(usb.path, "esp32-s3", "8MB", image));
    expect(code).not.toBe(0);
    expect(rnode.installed).toBeUndefined();
    await usb.plugIn();
    await flashEsp(await requestFor(usb.path, image));
    await expectRunning(rnode, image);
  });

  test.each([
    ["lora32-v2.1", "secureBoot", /Secure Boot/i],
    ["lora32-v2.1", "encryption", /flash encryption/i],
    ["heltec-v3", "encryption", /flash encryption/i],
  ] as const)("also sees that a %s has %s on", async (board, espSecurity, complaint) => {
    const { usb } = await plugged({ board, faults: { espSecurity } });
    const [part] = espImage(board).parts;
    const file = saved(part?.bytes ?? Buffer.alloc(0));
    const { code, said } = await esptool("-p", usb.path, "write-flash", `${part?.address}`, file);
    expect(code).not.toBe(0);
    expect(said).toMatch(complaint);
  });

  test("wipes the EEPROM when it erases the chip", async () => {
    const { rnode, usb } = await plugged({});
    const { code, said } = await esptool("-p", usb.path, "erase-flash");
    expect(code, said).toBe(0);
    expect(rnode.installed).toBeUndefined();
    expect(new Set(rnode.storage.eeprom)).toEqual(new Set([0xff]));
  });

  test.each(BOARDS)("accepts a synthetic image for a %s", async (board, chip, size) => {
    const image = espImage(board);
    const application = image.parts.find(({ name }) => name === "bin")?.bytes ?? Buffer.alloc(0);
    const { code, said } = await esptool("image-info", saved(application));
    expect(code, said).toBe(0);
    expect(said).toContain(`Detected image type: ${chip.toUpperCase()}\n`);
    expect(said).toContain(`Flash size: ${size}`);
    expect(said).toMatch(/Checksum: \w+ \(valid\)/);
    expect(said).toContain(`Validation hash: ${image.firmwareHash.toString("hex")} (valid)`);
  });
});
