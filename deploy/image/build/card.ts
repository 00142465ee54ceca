import { copyFileSync, readdirSync, readFileSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Board } from "./board.js";
import {
  BOOT,
  BOOT_STATE_OFFSETS,
  DATA,
  type Extent,
  fillIn,
  GOOD_ATTEMPTS,
  SECTOR_BYTES,
  SLOT_A,
  SLOT_B,
} from "./layout.js";
import { checkout, emptyFolder, imageSources, outputOf, run } from "./shell.js";
import { compileScript, writeAt } from "./slot.js";

/** The Pi 4 has `bootcode.bin` in its EEPROM, and the Pi 5 all of these. */
const FIRST_STAGE = /^(bootcode\.bin|(start|fixup)(|_cd|4|4cd)\.(elf|dat))$/;
const DEVICE_TREES = /^bcm(2837|2711|2712).*-rpi-.*\.dtb$/;
/** Compiled into Debian's U-Boot, which ignores a file of any other size. */
const UBOOT_ENV_BYTES = 0x4000;

function source(name: string): string {
  return join(imageSources, "boot", name);
}

function copyMatching(from: string, pattern: RegExp, to: string): void {
  for (const name of readdirSync(from)) {
    if (pattern.test(name)) copyFileSync(join(from, name), join(to, name));
  }
}

/** U-Boot reads uboot.env from its first controller, which on a Pi 4 would be that of the WiFi. */
function putCardFirst(deviceTree: string): void {
  const bus = outputOf("fdtget", [deviceTree, "/aliases", "emmc2bus"]).trim();
  run("fdtput", ["--type", "s", deviceTree, "/aliases", "mmc0", `${bus}/mmc@7e340000`]);
}

function buildBootPartition(work: string, board: Board): string {
  const folder = emptyFolder(join(work, "boot"));
  const inBoot = (name: string): string => join(folder, name);
  copyMatching(join(board.files, "usr/lib/raspi-firmware"), FIRST_STAGE, folder);
  copyMatching(join(board.kernel, "dtb/broadcom"), DEVICE_TREES, folder);
  for (const name of readdirSync(folder)) {
    if (name.startsWith("bcm2711")) putCardFirst(inBoot(name));
  }
  copyMatching(join(board.files, "usr/lib/u-boot/rpi_arm64"), /^u-boot\.bin$/, folder);
  copyFileSync(join(board.files, "usr/share/doc/raspi-firmware/copyright"), inBoot("LICENCE.txt"));
  const overlay = join(emptyFolder(inBoot("overlays")), "bcm2712d0.dtbo");
  run("dtc", ["-q", "-I", "dts", "-O", "dtb", "-o", overlay, source("bcm2712d0.dtso")]);
  copyFileSync(source("config.txt"), inBoot("config.txt"));
  run("mkenvimage", [
    "-s",
    `${UBOOT_ENV_BYTES}`,
    "-o",
    inBoot("uboot.env"),
    source("uboot.env.txt"),
  ]);
  compileScript(fillIn(readFileSync(source("boot.cmd"), "utf8")), inBoot("boot.scr"));
  const rngate = join(checkout, "dist/src/cli/main.js");
  writeFileSync(inBoot("rngate.txt"), outputOf(process.execPath, [rngate, "system", "example"]));

  const image = join(emptyFolder(join(work, "fat")), "boot.img");
  outputOf("mkfs.fat", ["-F", "32", "-n", "RNGATE", "-C", image, `${BOOT.size / 1024}`]);
  run("mcopy", ["-s", "-i", image, ...readdirSync(folder).map(inBoot), "::"]);
  return image;
}

/** Slot B is empty until the first update. */
function writeBootState(work: string, card: string): void {
  const state = join(work, "boot-state.img");
  const input = `BOOT_ORDER=A\nBOOT_A_LEFT=${GOOD_ATTEMPTS}\nBOOT_B_LEFT=0\n`;
  run("mkenvimage", ["-r", "-p", "0", "-s", `${SECTOR_BYTES}`, "-o", state, "-"], { input });
  for (const offset of BOOT_STATE_OFFSETS) writeAt(card, offset, state);
}

function partition({ start, size }: Extent, kind: string): string {
  return `start=${start / SECTOR_BYTES}, size=${size / SECTOR_BYTES}, ${kind}`;
}

/** Makes the image of the whole card at `card`. Nothing is mounted. */
export function buildCard(work: string, board: Board, slot: string, card: string): void {
  writeFileSync(card, "");
  truncateSync(card, DATA.start + DATA.size);
  // An MBR, as the Pi 3 and the Zero 2 W read nothing else.
  const linux = [SLOT_A, SLOT_B, DATA].map((extent) => partition(extent, "type=83"));
  const table = ["label: dos", partition(BOOT, "type=c, bootable"), ...linux];
  run("sfdisk", ["--quiet", "--no-tell-kernel", card], { input: `${table.join("\n")}\n` });

  writeBootState(work, card);
  writeAt(card, BOOT.start, buildBootPartition(work, board));
  writeAt(card, SLOT_A.start, slot);
  // Sized for the card that it will fill: few inodes keep the check at each start short.
  const format = ["-q", "-F", "-t", "ext4", "-b", "4096", "-i", "65536", "-J", "size=16"];
  const place = ["-E", `offset=${DATA.start},nodiscard`, card, `${DATA.size / 1024}k`];
  run("mke2fs", [...format, "-L", "rngate-data", ...place]);
}
