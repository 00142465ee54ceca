import { spawnSync } from "node:child_process";
import {
  copyFileSync,
  existsSync,
  lstatSync,
  mkdirSync,
  readFileSync,
  readlinkSync,
  renameSync,
  rmSync,
  symlinkSync,
} from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { RngateError } from "../errors.js";
import { isPresent, writeFileDurably } from "../storage/durable-file.js";
import { copyPackage } from "./package-copy.js";

export const DATA = "/var/lib/rngate";
const PROGRAM = "/opt/rngate";
const STAGED = `${PROGRAM}.new`;
const PREVIOUS = `${PROGRAM}.old`;
const LAUNCHER = "bin/rngate";
const COMMAND = "/usr/local/bin/rngate";
const SETTINGS = "/etc/default/rngate";
const UNIT = "/usr/local/lib/systemd/system/rngate.service";
const RULES = "/usr/local/lib/udev/rules.d/99-rngate.rules";
/** A unit here would hide ours. */
const OWN_UNIT = "/etc/systemd/system/rngate.service";

function run(command: string, ...args: string[]): void {
  const { status, stderr, error } = spawnSync(command, args, { encoding: "utf8" });
  if (status === 0) return;
  const cause = error?.message ?? stderr.trim();
  throw new RngateError("service_step_failed", `${[command, ...args].join(" ")} failed: ${cause}`);
}

function remove(path: string): void {
  rmSync(path, { recursive: true, force: true });
}

function isOurCommand(): boolean {
  const isLink = lstatSync(COMMAND, { throwIfNoEntry: false })?.isSymbolicLink();
  return isLink === true && readlinkSync(COMMAND) === join(PROGRAM, LAUNCHER);
}

function checkHost(): void {
  if (!existsSync("/run/systemd/system")) {
    const message = "This system is not run by systemd. Start the gateway with rngate run.";
    throw new RngateError("no_systemd", message);
  }
  if (process.geteuid?.() !== 0) {
    const command = [process.execPath, ...process.argv.slice(1)].join(" ");
    throw new RngateError("not_root", `This needs root. Run: sudo ${command}`);
  }
  // These are replaced whole, and /opt/rngate is a likely place for somebody's clone.
  for (const path of [PROGRAM, PREVIOUS].filter(isPresent)) {
    if (existsSync(join(path, LAUNCHER))) continue;
    const message = `${path} was not made by rngate service install. Move it elsewhere first.`;
    throw new RngateError("file_exists", message);
  }
}

/** A copy that root owns and the service can read, wherever the package and Node came from. */
function stage(): void {
  const source = dirname(createRequire(import.meta.url).resolve("rngate/package.json"));
  remove(STAGED);
  copyPackage(source, STAGED);
  mkdirSync(join(STAGED, "bin"));
  copyFileSync(join(source, "systemd/launcher.sh"), join(STAGED, LAUNCHER));
  // The system's Node is linked to get its updates. One in a home folder is out of the service's reach.
  const place = process.execPath.startsWith("/usr/") ? symlinkSync : copyFileSync;
  place(process.execPath, join(STAGED, "bin/node"));
  run("chown", "-hR", "root:root", STAGED);
  run("chmod", "+x", join(STAGED, LAUNCHER));
  run("chmod", "-R", "u=rwX,go=rX", STAGED);
  run(join(STAGED, LAUNCHER), "--version");
  run("sync", "--file-system", STAGED);
}

/** Takes the name out of use in one step, so that a power cut leaves no half of a program there. */
function discard(folder: string): void {
  remove(STAGED);
  if (isPresent(folder)) renameSync(folder, STAGED);
  remove(STAGED);
}

function reloadRules(): void {
  if (!existsSync("/run/udev/control")) return;
  run("udevadm", "control", "--reload");
  run("udevadm", "trigger", "--subsystem-match=tty");
}

/** Registers and starts whichever version is in place. */
function activate(): void {
  for (const [name, path] of Object.entries({ "rngate.service": UNIT, "99-rngate.rules": RULES })) {
    mkdirSync(dirname(path), { recursive: true });
    writeFileDurably(path, readFileSync(join(PROGRAM, "systemd", name)), 0o644);
  }
  reloadRules();
  run("systemctl", "daemon-reload");
  run("systemctl", "enable", "rngate.service");
  run("sync", "--file-system", PROGRAM, SETTINGS);
  run("systemctl", "restart", "rngate.service");
}

function withAdmin(settings: string, admin: string | undefined): string {
  if (admin === undefined) return settings;
  const others = settings.split("\n").filter((line) => !/^\s*RNGATE_ADMIN\s*=/.test(line));
  return `${others.join("\n").trimEnd()}\nRNGATE_ADMIN=${admin}\n`.trimStart();
}

/** Installs or updates the service. If the new version does not start, the old one is put back. */
export function installService(admin: string | undefined): void {
  checkHost();
  if (isPresent(OWN_UNIT)) {
    const message = `${OWN_UNIT} would hide the service. Stop that one and remove the file first.`;
    throw new RngateError("file_exists", message);
  }
  process.umask(0o022);
  try {
    stage();
    run("systemd-sysusers", "--inline", `u rngate - "rngate gateway" ${DATA}`);
  } catch (error) {
    remove(STAGED);
    throw error;
  }

  // A running gateway loads modules as it needs them, and must not meet another version's.
  if (isPresent(UNIT)) run("systemctl", "stop", "rngate.service");
  if (isPresent(PROGRAM)) {
    remove(PREVIOUS);
    renameSync(PROGRAM, PREVIOUS);
  }
  renameSync(STAGED, PROGRAM);
  // One that npm installed stays in charge, or the next update would install this version again.
  if (![COMMAND, "/usr/bin/rngate"].some(isPresent)) symlinkSync(join(PROGRAM, LAUNCHER), COMMAND);

  const settings = isPresent(SETTINGS) ? readFileSync(SETTINGS, "utf8") : "";
  try {
    writeFileDurably(SETTINGS, withAdmin(settings, admin), 0o644);
    activate();
  } catch (cause) {
    if (!isPresent(PREVIOUS)) throw cause;
    run("systemctl", "stop", "rngate.service");
    discard(PROGRAM);
    renameSync(PREVIOUS, PROGRAM);
    writeFileDurably(SETTINGS, settings, 0o644);
    activate();
    const message =
      "This version did not start, so the one before it runs again. journalctl -u rngate says why.";
    throw new RngateError("service_rolled_back", message, { cause });
  }
  discard(PREVIOUS);
}

/** Leaves the data, its user and the settings. False if there was nothing to remove. */
export function uninstallService(): boolean {
  checkHost();
  if (![PROGRAM, PREVIOUS, UNIT, RULES].some(isPresent)) return false;
  if (isPresent(UNIT)) run("systemctl", "disable", "--now", "rngate.service");
  if (isOurCommand()) remove(COMMAND);
  for (const path of [UNIT, RULES]) remove(path);
  for (const folder of [PREVIOUS, PROGRAM]) discard(folder);
  run("systemctl", "daemon-reload");
  reloadRules();
  return true;
}

/** How the service's commands are typed on this host. */
export function serviceCommand(): string {
  return `sudo ${isOurCommand() ? "rngate" : join(PROGRAM, LAUNCHER)}`;
}
