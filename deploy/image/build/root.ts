import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { dependencyLayer, nodeLayer } from "./application.js";
import { baseLayer } from "./base.js";
import type { Board } from "./board.js";
import { bootStateConfig, fillIn } from "./layout.js";
import { undervoltageDriver } from "./sensor.js";
import { checkout, emptyFolder, imageSources, outputOf, run, runWithArm64 } from "./shell.js";

/** All that starts by itself, beyond systemd's core. Debian's own choices are dropped. */
const ENABLED: Record<string, string[]> = {
  "local-fs.target": ["rngate-data.service"],
  "sysinit.target": ["systemd-timesyncd.service"],
  "sockets.target": ["rngate-system.socket"],
  "timers.target": ["rngate-system.timer"],
  "multi-user.target": [
    "NetworkManager.service",
    "avahi-daemon.service",
    "ssh.service",
    "rngate-boot.service",
    "rngate-system.service",
    "rngate.service",
    "rngate-slot.service",
  ],
};

/** The names by which D-Bus starts a unit. */
const ALIASES: Record<string, string> = {
  "dbus-fi.w1.wpa_supplicant1.service": "wpa_supplicant.service",
  "dbus-org.freedesktop.nm-dispatcher.service": "NetworkManager-dispatcher.service",
};

const MASKED = [
  // Nobody can log in, and a serial port belongs to the gateway.
  "getty.target",
  "getty@.service",
  "serial-getty@.service",
  "systemd-logind.service",
  // These want to write to the root, or keep state that a start here does without.
  "systemd-remount-fs.service",
  "systemd-random-seed.service",
  "systemd-journal-catalog-update.service",
  "systemd-update-done.service",
  "sshd-keygen.service",
];

const REMOVED = [
  "etc/hostname",
  "etc/systemd/system",
  "etc/NetworkManager/dnsmasq-shared.d",
  "etc/i2pd",
  "usr/lib/udev/hwdb.bin",
  "usr/lib/udev/hwdb.d",
  "usr/lib/systemd/system-generators",
  "usr/lib/systemd/system/direwolf.service",
  "usr/lib/udev/rules.d/90-alsa-restore.rules",
  "usr/lib/aarch64-linux-gnu/gconv",
  "var",
  "dev",
];

const LINKS: Record<string, string> = {
  "etc/resolv.conf": "/run/NetworkManager/resolv.conf",
  "etc/NetworkManager/dnsmasq-shared.d": "/run/rngate-system/dnsmasq",
  "etc/systemd/system/default.target": "/usr/lib/systemd/system/multi-user.target",
  "usr/bin/rngate": "../lib/rngate/dist/src/cli/main.js",
};

export interface RootOptions {
  version: string;
  /** In PEM. Updates must be signed with its key. */
  certificate: string;
  /** A folder whose contents are laid over the root. */
  additions?: string | undefined;
}

/** A tree of hard links into the cached layers, so a file is replaced and never edited. */
class Tree {
  constructor(readonly folder: string) {}

  #makeWayFor(path: string): string {
    const target = join(this.folder, path);
    rmSync(target, { recursive: true, force: true });
    mkdirSync(dirname(target), { recursive: true });
    return target;
  }

  read(path: string): string {
    return readFileSync(join(this.folder, path), "utf8");
  }

  write(path: string, content: string, mode = 0o644): void {
    const target = this.#makeWayFor(path);
    writeFileSync(target, content);
    chmodSync(target, mode);
  }

  symlink(path: string, destination: string): void {
    symlinkSync(destination, this.#makeWayFor(path));
  }

  link(path: string, source: string): void {
    run("cp", ["--archive", "--link", source, this.#makeWayFor(path)]);
  }

  /** Whoever owns the source, the copy is root's and can be read by all. */
  copy(path: string, source: string): void {
    const target = this.#makeWayFor(path);
    run("cp", ["--recursive", source, target]);
    run("chmod", ["-R", "u=rwX,go=rX", target]);
  }
}

function filesIn(folder: string): string[] {
  const paths = readdirSync(folder, { recursive: true, encoding: "utf8" });
  return paths.filter((path) => statSync(join(folder, path)).isFile());
}

function addOverlay(tree: Tree): void {
  const overlay = join(imageSources, "overlay");
  for (const path of filesIn(overlay)) {
    const text = fillIn(readFileSync(join(overlay, path), "utf8"));
    // NetworkManager ignores a profile that others can read.
    const plainMode = path.endsWith(".nmconnection") ? 0o600 : 0o644;
    tree.write(path, text, text.startsWith("#!") ? 0o755 : plainMode);
  }
  for (const [path, destination] of Object.entries(LINKS)) tree.symlink(path, destination);
}

function chooseUnits(tree: Tree): void {
  const choose = (name: string, unit: string): void => {
    const file = `/usr/lib/systemd/system/${unit}`;
    if (!existsSync(join(tree.folder, file))) throw new Error(`The image has no ${file}`);
    tree.symlink(`etc/systemd/system/${name}`, file);
  };
  for (const [target, units] of Object.entries(ENABLED)) {
    for (const unit of units) choose(`${target}.wants/${unit}`, unit);
  }
  for (const [alias, unit] of Object.entries(ALIASES)) choose(alias, unit);
  for (const unit of MASKED) tree.symlink(`etc/systemd/system/${unit}`, "/dev/null");
}

function addBoard(tree: Tree, board: Board): void {
  const modules = `usr/lib/modules/${board.kernelRelease}`;
  for (const name of readdirSync(board.kernel)) {
    if (/^(kernel$|modules\.)/.test(name)) tree.link(join(modules, name), join(board.kernel, name));
  }
  tree.copy(join(modules, "updates/raspberrypi-hwmon.ko"), undervoltageDriver(board));
  run("depmod", ["--basedir", join(tree.folder, "usr"), board.kernelRelease]);
  for (const path of ["usr/lib/firmware/brcm", "usr/lib/firmware/cypress"]) {
    tree.link(path, join(board.files, path));
  }
  for (const name of readdirSync(join(board.files, "usr/share/doc"))) {
    const licence = join("usr/share/doc", name, "copyright");
    if (existsSync(join(board.files, licence))) tree.copy(licence, join(board.files, licence));
  }
}

function addGateway(tree: Tree): void {
  tree.link("usr/bin/node", join(nodeLayer(), "bin/node"));
  tree.copy("usr/share/doc/node/copyright", join(nodeLayer(), "LICENSE"));
  tree.link("usr/lib/rngate/node_modules", dependencyLayer());
  for (const name of ["dist", "package.json", "LICENSE"]) {
    tree.copy(join("usr/lib/rngate", name), join(checkout, name));
  }
  tree.copy("usr/lib/systemd/system/rngate.service", join(checkout, "systemd/rngate.service"));
  tree.copy("usr/lib/udev/rules.d/99-rngate.rules", join(checkout, "systemd/99-rngate.rules"));
}

/** Installing Debian made keys and an id, which every card would share. */
function removeIdentities(tree: Tree): void {
  const ssh = join(tree.folder, "etc/ssh");
  for (const name of readdirSync(ssh)) {
    if (name.startsWith("ssh_host_")) rmSync(join(ssh, name));
  }
  tree.write("etc/machine-id", "", 0o444);
}

function label(tree: Tree, board: Board, version: string): void {
  const ours = `IMAGE_ID=rngate\nIMAGE_VERSION=${version}\nDEFAULT_HOSTNAME=rngate\n`;
  tree.write("usr/lib/os-release", tree.read("usr/lib/os-release") + ours);
  const database = `--admindir=${join(baseLayer(), "var/lib/dpkg")}`;
  const installed = outputOf("dpkg-query", [database, "--show"]);
  tree.write("usr/share/doc/rngate/packages.txt", installed + board.packageList);
  // systemd never lets the clock start before this file's time.
  tree.write("usr/lib/clock-epoch", "");
}

/** Makes the read-only root file system as `work/root.erofs`, and returns that path. */
export function buildRoot(work: string, board: Board, options: RootOptions): string {
  const tree = new Tree(emptyFolder(join(work, "root")));
  run("cp", ["--archive", "--link", `${baseLayer()}/.`, tree.folder]);
  for (const path of REMOVED) rmSync(join(tree.folder, path), { recursive: true, force: true });
  for (const path of ["var", "dev", "data", "boot/firmware"]) emptyFolder(join(tree.folder, path));

  removeIdentities(tree);
  addBoard(tree, board);
  addGateway(tree);
  addOverlay(tree);
  chooseUnits(tree);
  label(tree, board, options.version);
  tree.write("etc/rauc/keyring.pem", options.certificate);
  tree.write("etc/fw_env.config", bootStateConfig("/dev/card"));
  runWithArm64("chroot", [tree.folder, "systemd-sysusers"]);
  const { additions } = options;
  if (additions) for (const path of filesIn(additions)) tree.copy(path, join(additions, path));

  // LZ4, as every program is unpacked again whenever a small board has had to drop it from memory.
  const image = join(work, "root.erofs");
  run("mkfs.erofs", ["--quiet", "-zlz4hc,6", "-C65536", image, tree.folder]);
  rmSync(tree.folder, { recursive: true });
  return image;
}
