import { join } from "node:path";
import { cached, runWithArm64 } from "./shell.js";

const SYSTEM = ["systemd", "systemd-sysv", "systemd-timesyncd", "udev", "dbus", "kmod", "netbase"];
const STORAGE = ["e2fsprogs", "dosfstools", "fdisk"];
const UPDATES = ["libubootenv-tool", "rauc", "rauc-service", "squashfs-tools"];
const NETWORK = [
  "network-manager",
  "wpasupplicant",
  "dnsmasq-base",
  "nftables",
  "iw",
  "rfkill",
  "wireless-regdb",
  "iproute2",
  "avahi-daemon",
  "openssh-server",
  "ca-certificates",
];
const GATEWAY = ["libstdc++6", "libatomic1", "avrdude", "i2pd", "direwolf", "alsa-utils"];
const SHELL = ["busybox-static", "curl", "less", "nano", "procps"];

/** Installed without their manuals and translations. The licences stay. */
const DPKG_OPTIONS = [
  "path-exclude=/usr/share/man/*",
  "path-exclude=/usr/share/info/*",
  "path-exclude=/usr/share/locale/*",
  "path-exclude=/usr/share/doc/*",
  "path-include=/usr/share/doc/*/copyright",
];

export const SUITE = "trixie";

/** Debian's user space for arm64. The kernel and the firmware are a layer of their own. */
export function baseLayer(): string {
  const args = [
    "--mode=root",
    "--arch=arm64",
    "--variant=minbase",
    `--include=${[...SYSTEM, ...STORAGE, ...UPDATES, ...NETWORK, ...GATEWAY, ...SHELL].join(",")}`,
    ...DPKG_OPTIONS.map((option) => `--dpkgopt=${option}`),
    SUITE,
  ];
  const layer = cached("base", args, (folder) => {
    runWithArm64("mmdebstrap", [...args, join(folder, "root")]);
  });
  return join(layer, "root");
}

/** The end of a command line for mmdebstrap, up to its target. */
export function debianWithBackports(): string[] {
  const sources = '"$1/etc/apt/sources.list"';
  const copyFirstLine = `sed -i '1{p;s/ ${SUITE} / ${SUITE}-backports /}' ${sources}`;
  return [
    "--mode=root",
    "--components=main,non-free-firmware",
    `--setup-hook=${copyFirstLine}`,
    SUITE,
  ];
}
