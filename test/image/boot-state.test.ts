import { readFileSync } from "node:fs";
import { crc32 } from "node:zlib";
import { expect, test } from "vitest";
import { BOOT_STATE_OFFSETS, SLOT_A, SLOT_B } from "../../deploy/image/build/layout.js";
import { run } from "../../deploy/image/build/shell.js";
import { testScope } from "../support/test-scope.js";
import { powerOn } from "./rig/board.js";
import { Card } from "./rig/card.js";

const [FIRST, SECOND] = BOOT_STATE_OFFSETS;
const MINUTE_MS = 60_000;

/** Lets U-Boot count an attempt, then cuts the power. Returns the slot that it chose. */
async function attempt(card: Card): Promise<string | undefined> {
  const board = powerOn(testScope(), card, { stopAtReset: true });
  const [, slot] = await board.waitFor(/rngate: starting slot (\w)/, MINUTE_MS);
  await board.stop("SIGKILL");
  return slot;
}

function writeCopy(card: Card, offset: number, serial: number, order: string): void {
  const sector = Buffer.alloc(512);
  sector.write(`BOOT_ORDER=${order}\0BOOT_A_LEFT=5\0BOOT_B_LEFT=5\0`, 5);
  sector.writeUInt8(serial, 4);
  sector.writeUInt32LE(crc32(sector.subarray(5)));
  card.write(offset, sector);
}

/** What a write that was cut short leaves behind. */
function tear(card: Card, offset: number): void {
  card.write(offset + 20, Buffer.alloc(492, 0xff));
}

test("a slot that cannot start is left after three attempts", async () => {
  const card = new Card(testScope());
  card.setBootState("BOOT_B_LEFT", "3");
  card.setBootState("BOOT_ORDER", "B A");
  card.write(SLOT_B.start, card.read(SLOT_A.start, 2 * 1024 * 1024));

  const board = powerOn(testScope(), card);
  await board.waitFor(/starting slot A/, 5 * MINUTE_MS);
  await board.stop("SIGKILL");
  expect(board.output.match(/(?<=starting slot )\w/g)).toEqual(["B", "B", "B", "A"]);
  expect(card.bootState()).toEqual({ BOOT_ORDER: "B A", BOOT_A_LEFT: "8", BOOT_B_LEFT: "0" });
});

test.each([
  [1, 2, "B"],
  [2, 1, "A"],
  [255, 0, "B"],
  [0, 255, "A"],
  [0x7f, 0x80, "B"],
  [254, 255, "B"],
])("of copies numbered %i and %i, U-Boot and Linux both take the newer", async (one, two, slot) => {
  const card = new Card(testScope());
  writeCopy(card, FIRST, one, "A B");
  writeCopy(card, SECOND, two, "B A");
  const newer = slot === "A" ? FIRST : SECOND;
  const before = card.read(newer, 512);

  expect(await attempt(card)).toBe(slot);
  expect(card.bootState()[`BOOT_${slot}_LEFT`]).toBe("4");
  expect(card.read(newer, 512)).toEqual(before);
});

test.each([
  ["first", FIRST, SECOND],
  ["second", SECOND, FIRST],
])("a power cut that tears the %s copy leaves the other in force", async (_, torn, whole) => {
  const card = new Card(testScope());
  writeCopy(card, whole, 7, "B A");
  writeCopy(card, torn, 8, "A B");
  tear(card, torn);
  const before = card.read(whole, 512);

  expect(await attempt(card)).toBe("B");
  expect(card.read(whole, 512)).toEqual(before);
  expect(card.bootState()).toEqual({ BOOT_ORDER: "B A", BOOT_A_LEFT: "5", BOOT_B_LEFT: "4" });
});

test("with both copies torn, it starts over", async () => {
  const card = new Card(testScope());
  for (const offset of BOOT_STATE_OFFSETS) tear(card, offset);
  expect(await attempt(card)).toBe("A");
  expect(card.bootState()).toEqual({ BOOT_ORDER: "A B", BOOT_A_LEFT: "2", BOOT_B_LEFT: "3" });
});

test("when weak power has used up every attempt, the newer slot is tried again", async () => {
  const card = new Card(testScope());
  card.setBootState("BOOT_ORDER", "B A");
  card.setBootState("BOOT_A_LEFT", "0");
  expect(await attempt(card)).toBe("B");
  expect(card.bootState()).toEqual({ BOOT_ORDER: "B A", BOOT_A_LEFT: "3", BOOT_B_LEFT: "2" });
});

test("it starts without uboot.env, from a card that is not U-Boot's first", async () => {
  const card = new Card(testScope());
  card.deleteBootFile("uboot.env");
  const tree = card.copyBootFile("bcm2837-rpi-3-b.dtb");
  run("fdtput", ["--type", "s", tree, "/aliases", "mmc0", "/soc/mmc@7e300000"]);
  run("fdtput", ["--type", "s", tree, "/aliases", "mmc1", "/soc/mmc@7e202000"]);
  card.writeBootFile("bcm2837-rpi-3-b.dtb", readFileSync(tree));

  const board = powerOn(testScope(), card);
  await board.waitFor(/Starting kernel/, 5 * MINUTE_MS);
  expect(board.output).toContain("mmc1 is current device");
  expect(card.bootState().BOOT_A_LEFT).toBe("8");
});

test("bytes from a radio on the serial pins do not stop the start", async () => {
  const scope = testScope();
  const board = powerOn(scope, new Card(scope));
  const chatter = setInterval(() => board.process.stdin.write("\x03x\n"), 5);
  scope.defer(() => clearInterval(chatter));
  const [started] = await board.waitFor(/Starting kernel|U-Boot> /, 5 * MINUTE_MS);
  expect(started).toBe("Starting kernel");
});

// QEMU's model of the Pi's watchdog has no timer: it resets the board as soon as it is armed.
test("the Pi's own watchdog is armed before the root is mounted", async () => {
  const scope = testScope();
  const card = new Card(scope);
  card.writeBootFile("kernel-args.txt", "kernel_args=console=ttyS1 loglevel=7\r\n");
  const board = powerOn(scope, card, { stopAtReset: true });
  await board.waitFor(/Run \/init as init process/, 5 * MINUTE_MS);

  expect(await board.exited).toBe(0);
  expect(board.output).toContain("Broadcom BCM2835 watchdog timer");
  expect(board.output).not.toMatch(/Kernel panic|erofs|reboot: /);
});
