import { readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { debianWithBackports, SUITE } from "./base.js";
import { BuildError, cached, imageSources, run } from "./shell.js";

/** Drivers for hardware that no gateway on a Pi has. A third of the image's size. */
const UNUSED_MODULES = [
  /^drivers\/(accel|gpu|media|infiniband|scsi|ata|nvme|iio|mtd|ufs|target|xen|hv|staging)\//,
  /^drivers\/(bluetooth|firewire|nfc|atm|message|comedi|interconnect)\//,
  /^drivers\/net\/(can|dsa|fddi|wwan|ipa)\//,
  /^drivers\/net\/ethernet\/(?!broadcom\/genet|cadence)/,
  /^drivers\/net\/wireless\/(?!broadcom\/brcm80211|virtual)/,
  /^fs\/(?!erofs|ext4|jbd2|mbcache|fat|nls|squashfs|configfs|autofs|netfs)/,
  /^net\/(bluetooth|sunrpc|sctp|tipc|ceph|rds|smc|atm|can|nfc|dccp|openvswitch|rxrpc)\//,
  /^sound\/(soc|pci|hda|firewire)\//,
];

export interface Board {
  /** The unpacked packages: kernel, modules, U-Boot and firmware. */
  files: string;
  kernelRelease: string;
  /** The folder with `vmlinuz`, `dtb` and the modules. */
  kernel: string;
  /** Names and versions, one a line. */
  packageList: string;
}

function describe(layer: string): Board {
  const files = join(layer, "files");
  const [kernelRelease] = readdirSync(join(files, "usr/lib/modules"));
  if (!kernelRelease) throw new BuildError("The kernel's packages hold no modules");
  const kernel = join(files, "usr/lib/modules", kernelRelease);
  const packageList = readFileSync(join(layer, "packages.txt"), "utf8");
  return { files, kernelRelease, kernel, packageList };
}

function indexModules(board: Board): void {
  run("depmod", ["--basedir", join(board.files, "usr"), board.kernelRelease]);
}

/** Removes the unused modules, but none that another one needs. */
function pruneModules(board: Board): void {
  indexModules(board);
  const index = readFileSync(join(board.kernel, "modules.dep"), "utf8").trim().split("\n");
  const entries = index.map((line) => line.split(/:? /).map((path) => path.replace(/:$/, "")));
  const isUnused = (path: string): boolean =>
    UNUSED_MODULES.some((pattern) => pattern.test(path.replace(/^kernel\//, "")));
  const kept = new Set(entries.filter(([module = ""]) => !isUnused(module)).flat());
  for (const [module = ""] of entries) {
    if (!kept.has(module)) rmSync(join(board.kernel, module));
  }
  indexModules(board);
}

/** What is special to the Raspberry Pi. It is only unpacked, so none of Debian's hooks run. */
export function boardLayer(): Board {
  const hook = join(imageSources, "build", "fetch-packages.sh");
  const inputs = [SUITE, readFileSync(hook, "utf8"), UNUSED_MODULES.map(String)];
  const layer = cached("board", inputs, (folder) => {
    run("mmdebstrap", [
      "--arch=arm64",
      "--variant=extract",
      "--include=netbase",
      "--skip=check/qemu",
      `--extract-hook=sh '${hook}' '${folder}' ${SUITE}`,
      ...debianWithBackports(),
      "/dev/null",
    ]);
    rmSync(join(folder, "packages"), { recursive: true });
    const board = describe(folder);
    pruneModules(board);
    run("gzip", ["-6", "--no-name", join(board.kernel, "vmlinuz")]);
  });
  return describe(layer);
}
