import { chmodSync, copyFileSync, mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { baseLayer } from "./base.js";
import type { Board } from "./board.js";
import { fillIn, MIB, SLOT_A } from "./layout.js";
import { BuildError, emptyFolder, imageSources, outputOf, run } from "./shell.js";

/** U-Boot cannot read EROFS, so a slot starts with a small ext4 for the kernel. The root follows. */
const ROOT_OFFSET = 24 * MIB;

const KERNEL_ARGS = [
  `rngate.offset=${ROOT_OFFSET}`,
  "console=tty0",
  "quiet",
  "panic=5",
  "oops=panic",
  "net.ifnames=0",
  // The default sets 64 MB aside for cameras and screens.
  "cma=16M",
  // It samples memory all the time, for statistics that nothing here reads.
  "damon_stat.enabled=0",
];

/** The way to the card on each board, and the root's file system. */
const EARLY_MODULES = [
  "fixed",
  "gpio-regulator",
  "gpio-brcmstb",
  "pinctrl-brcmstb-bcm2712",
  "bcm2835",
  "sdhci-iproc",
  "sdhci-brcmstb",
  "erofs",
];

/** The files of these modules, each after those that it needs. */
function moduleFiles(board: Board, names: string[]): string[] {
  const where = ["--dirname", join(board.files, "usr"), "--set-version", board.kernelRelease];
  const how = ["--config", "/dev/null", "--show-depends", "--all"];
  const plan = outputOf("modprobe", [...where, ...how, ...names]);
  return [...new Set([...plan.matchAll(/^insmod (.+\.ko\.xz)/gm)].map(([, file = ""]) => file))];
}

function buildInitrd(work: string, board: Board, target: string): void {
  const folder = emptyFolder(join(work, "initrd"));
  for (const name of ["bin", "dev", "proc", "root", "modules"]) mkdirSync(join(folder, name));
  copyFileSync(join(baseLayer(), "usr/bin/busybox"), join(folder, "bin/busybox"));
  copyFileSync(join(imageSources, "slot/init"), join(folder, "init"));
  chmodSync(join(folder, "init"), 0o755);

  const early = moduleFiles(board, EARLY_MODULES);
  for (const file of [...early, ...moduleFiles(board, ["bcm2835_wdt", "softdog"])]) {
    const copy = join(folder, "modules", basename(file));
    copyFileSync(file, copy);
    run("xz", ["--decompress", copy]);
  }
  const order = early.map((file) => basename(file, ".xz"));
  writeFileSync(join(folder, "modules/order"), order.join("\n"));
  const pack = 'find . | cpio --quiet --create --format=newc | gzip >"$1"';
  run("bash", ["-o", "pipefail", "-c", pack, "bash", target], { cwd: folder });
}

/** Compiles a U-Boot script. Its comments are dropped, as U-Boot's shell trips over quotes in them. */
export function compileScript(source: string, target: string): void {
  const text = `${target}.txt`;
  writeFileSync(text, source.replace(/^\s*#.*\n/gm, ""));
  outputOf("mkimage", ["-A", "arm64", "-T", "script", "-C", "none", "-d", text, target]);
  run("rm", [text]);
}

/** Makes what a slot holds, kernel included, as `work/slot.img`, and returns that path. */
export function buildSlot(work: string, board: Board, root: string, args: string[] = []): string {
  const folder = emptyFolder(join(work, "kernel"));
  copyFileSync(join(board.kernel, "vmlinuz.gz"), join(folder, "vmlinuz.gz"));
  buildInitrd(work, board, join(folder, "initrd.gz"));
  const script = readFileSync(join(imageSources, "slot/slot.cmd"), "utf8");
  const values = { KERNEL_ARGS: [...KERNEL_ARGS, ...args].join(" ") };
  compileScript(fillIn(script, values), join(folder, "slot.scr"));

  const image = join(work, "slot.img");
  writeFileSync(image, "");
  const format = ["-q", "-t", "ext4", "-b", "4096", "-N", "16", "-m", "0", "-O", "^has_journal"];
  run("mke2fs", [...format, "-d", folder, image, `${ROOT_OFFSET / 1024}k`]);
  writeAt(image, ROOT_OFFSET, root);
  if (statSync(image).size > SLOT_A.size) {
    throw new BuildError(`The system does not fit in a slot of ${SLOT_A.size / MIB} MiB`);
  }
  return image;
}

/** Copies the file `source` into `target`, `offset` bytes in. */
export function writeAt(target: string, offset: number, source: string): void {
  const how = ["bs=4M", "oflag=seek_bytes", "conv=notrunc", "status=none"];
  run("dd", [`if=${source}`, `of=${target}`, `seek=${offset}`, ...how]);
}
