// Installs the real programs that tests and benchmarks run against.
import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { cache, fail, root, run, succeeds, unlessDone } from "./steps.mjs";

const pythonPeers = JSON.parse(readFileSync(join(root, "test/support/peers.json"), "utf8"));

/** Each Debian package, with a shell command that succeeds once it is there. */
const debianPackages = {
  avrdude: "command -v avrdude",
  chromium: "command -v chromium",
  direwolf: "command -v direwolf",
  openssl: "command -v openssl",
  socat: "command -v socat",
  tcpdump: "command -v tcpdump",
  iproute2: "PATH=$PATH:/usr/sbin:/sbin command -v ip",
  "util-linux": "command -v unshare && command -v nsenter && command -v setpriv",
  "python3-venv": "python3 -c 'import venv, ensurepip'",
};

/** For test/packaging alone. */
export const packagingPackages = {
  "docker-compose": "command -v docker-compose",
  git: "command -v git",
  mmdebstrap: "command -v mmdebstrap",
  podman: "command -v podman",
  runc: "PATH=$PATH:/usr/sbin:/sbin command -v runc",
};

const pyodideRelease = "314.0.8";
const nodeReleases = { 20: "20.20.2", 24: "24.23.0" };

export function installDebianPackages(names = Object.keys(debianPackages)) {
  const checks = { ...debianPackages, ...packagingPackages };
  const missing = names.filter((name) => !succeeds("sh", ["-c", checks[name]]));
  if (missing.length === 0) return;

  const install = ["apt-get", "install", "-y", "--no-install-recommends", ...missing];
  const isRoot = process.getuid() === 0;
  if (!succeeds("apt-get", ["--version"]) || !(isRoot || succeeds("sudo", ["-n", "true"]))) {
    fail(`Some programs are missing. Install them with:\n\n  sudo ${install.join(" ")}\n`);
  }
  const [command, ...prefix] = isRoot ? ["env"] : ["sudo", "-n", "env"];
  run(command, [...prefix, "apt-get", "update"]);
  run(command, [...prefix, "DEBIAN_FRONTEND=noninteractive", ...install]);
}

let hasFreshLists = false;

function updatePackageLists(wanted) {
  if (hasFreshLists) return;
  hasFreshLists = true;
  if (!succeeds("apt-get", ["--version"])) fail(`The tests need apt-get, to fetch ${wanted}.`);
  if (process.getuid() === 0) run("apt-get", ["update"]);
  else succeeds("sudo", ["-n", "apt-get", "update"]);
}

function unpackPackages(folder, names) {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  run("env", ["--chdir", folder, "apt-get", "download", ...names]);
  for (const file of readdirSync(folder)) run("dpkg-deb", ["-x", join(folder, file), folder]);
}

/** Unpacks Prometheus and promtool into the cache. Installing them would start a server. */
export function unpackPrometheus() {
  const folder = join(cache, "prometheus");
  const promtool = join(folder, "usr/bin/promtool");
  if (succeeds(promtool, ["--version"])) return;
  updatePackageLists("Prometheus");
  // Later releases of Debian have promtool in a package of its own.
  const isApart = succeeds("apt-get", ["download", "--print-uris", "promtool"]);
  unpackPackages(folder, isApart ? ["prometheus", "promtool"] : ["prometheus"]);
  run(promtool, ["--version"]);
}

/**
 * Unpacks i2pd and the libraries that it lacks into the cache. Installing the package would start
 * a router that joins the public I2P network.
 */
export function unpackI2pd() {
  const folder = join(cache, "i2pd");
  const launcher = join(folder, "i2pd");
  if (succeeds(launcher, ["--version"])) return;
  updatePackageLists("i2pd");
  const simulate = ["install", "--simulate", "--reinstall", "--no-install-recommends", "i2pd"];
  const plan = execFileSync("apt-get", simulate, { encoding: "utf8" });
  const names = [...plan.matchAll(/^Inst (\S+)/gm)].map(([, name]) => name);
  unpackPackages(folder, names);

  const script = [
    "#!/bin/sh",
    'here=$(dirname "$0")',
    'for libraries in "$here"/usr/lib/*-linux-*; do export LD_LIBRARY_PATH="$libraries"; done',
    'exec "$(find "$here/usr/bin" "$here/usr/sbin" -type f -name i2pd 2>/dev/null | head -1)" "$@"',
  ];
  writeFileSync(launcher, `${script.join("\n")}\n`, { mode: 0o755 });
  run(launcher, ["--version"]);
}

/** One pip serves every peer: giving each its own takes longer than installing the peer. */
function sharedPip() {
  const folder = join(cache, "pip");
  unlessDone(join(folder, ".installed"), [folder], () => {
    rmSync(folder, { recursive: true, force: true });
    run("python3", ["-m", "venv", folder]);
  });
  return join(folder, "bin", "pip");
}

export function installPythonPeers(names = Object.keys(pythonPeers)) {
  for (const name of names) {
    const requirements = pythonPeers[name];
    const folder = join(cache, "peers", name);
    unlessDone(join(folder, ".installed"), [folder, ...requirements], () => {
      console.error(`Installing ${requirements.join(" ")}`);
      rmSync(folder, { recursive: true, force: true });
      run("python3", ["-m", "venv", "--without-pip", folder]);
      const install = ["install", "--quiet", "--disable-pip-version-check", ...requirements];
      run(sharedPip(), ["--python", join(folder, "bin", "python"), ...install]);
    });
  }
}

/** CPython 3.14 for WebAssembly. Debian's Python may be too old for the current RPC handshake. */
export function installCurrentPython() {
  const folder = join(cache, "pyodide");
  unlessDone(join(folder, ".installed"), [pyodideRelease], () => {
    run("npm", ["install", "--prefix", folder, "--ignore-scripts", `pyodide@${pyodideRelease}`]);
  });
}

/** The path of a Node binary of that major version: this one if it fits, else the registry's. */
export function nodeOfVersion(major) {
  if (process.versions.node.startsWith(`${major}.`)) return process.execPath;
  const release = nodeReleases[major] ?? fail(`--node takes ${Object.keys(nodeReleases)}.`);
  const name = `node-linux-${process.arch}`;
  const folder = join(cache, `node-${major}`);
  unlessDone(join(folder, ".installed"), [release], () => {
    run("npm", ["install", "--prefix", folder, "--ignore-scripts", `${name}@${release}`]);
  });
  return join(folder, "node_modules", name, "bin", "node");
}
