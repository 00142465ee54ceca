import { existsSync } from "node:fs";
import { BuildError } from "./shell.js";

/** Each Debian package that the build needs, with a file that shows it is there. */
export const BUILD_TOOLS: Record<string, string> = {
  mmdebstrap: "/usr/bin/mmdebstrap",
  "arch-test": "/usr/bin/arch-test",
  ...(process.arch !== "arm64" && { "qemu-user-static": "/usr/lib/binfmt.d/qemu-aarch64.conf" }),
  "device-tree-compiler": "/usr/bin/fdtput",
  "erofs-utils": "/usr/bin/mkfs.erofs",
  "squashfs-tools": "/usr/bin/mksquashfs",
  "u-boot-tools": "/usr/bin/mkimage",
  "xz-utils": "/usr/bin/xz",
  cpio: "/bin/cpio",
  dosfstools: "/sbin/mkfs.fat",
  e2fsprogs: "/sbin/mke2fs",
  fdisk: "/sbin/sfdisk",
  kmod: "/sbin/depmod",
  mtools: "/usr/bin/mcopy",
  rauc: "/usr/bin/rauc",
};

export function requireTools(tools: Record<string, string>): void {
  const missing = Object.entries(tools).filter(([, file]) => !existsSync(file));
  if (missing.length > 0) {
    const names = missing.map(([name]) => name).join(" ");
    const command = `sudo apt-get install --no-install-recommends ${names}`;
    throw new BuildError(`Some programs are missing. Install them with:\n\n  ${command}\n`);
  }
  if (process.getuid?.() !== 0) {
    throw new BuildError("Installing Debian into a folder needs root. Run this with sudo.");
  }
}
