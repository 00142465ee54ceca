import { readFileSync } from "node:fs";
import { join } from "node:path";
import { debianWithBackports } from "./base.js";
import type { Board } from "./board.js";
import { cached, imageSources, outputOf, run } from "./shell.js";

const TOOLCHAIN = ["gcc-14-aarch64-linux-gnu", "make", "libelf1t64", "libdw1t64", "libssl3t64"];

/**
 * The driver that reports undervoltage, which Debian's kernel is built without. It is compiled from
 * Debian's kernel source, in a Debian for this machine. Returns the module's path.
 */
export function undervoltageDriver({ kernelRelease }: Board): string {
  const hook = join(imageSources, "build", "build-sensor.sh");
  const layer = cached("sensor", [kernelRelease, readFileSync(hook, "utf8")], (folder) => {
    const native = outputOf("dpkg", ["--print-architecture"]).trim();
    run("mmdebstrap", [
      `--arch=${[...new Set([native, "arm64"])].join(",")}`,
      "--variant=essential",
      `--include=${TOOLCHAIN.join(",")}`,
      `--customize-hook=sh '${hook}' "$1" ${kernelRelease} '${folder}'`,
      ...debianWithBackports(),
      "/dev/null",
    ]);
  });
  return join(layer, "raspberrypi-hwmon.ko");
}
