// Installs the real programs that tests and benchmarks run against.
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { cache, fail, root, run, succeeds, unlessDone } from "./steps.mjs";

const pythonPeers = JSON.parse(readFileSync(join(root, "test/support/peers.json"), "utf8"));

/** Each Debian package, with a shell command that succeeds once it is there. */
const debianPackages = {
  direwolf: "command -v direwolf",
  socat: "command -v socat",
  iproute2: "PATH=$PATH:/usr/sbin:/sbin command -v ip",
  "util-linux": "command -v unshare && command -v nsenter && command -v setpriv",
  "python3-venv": "python3 -c 'import venv, ensurepip'",
};

const nodeReleases = { 20: "20.20.2", 24: "24.23.0" };

export function installDebianPackages(names = Object.keys(debianPackages)) {
  const missing = names.filter((name) => !succeeds("sh", ["-c", debianPackages[name]]));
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

export function installPythonPeers(names) {
  for (const name of names) {
    const requirements = pythonPeers[name];
    const folder = join(cache, "peers", name);
    unlessDone(join(folder, ".installed"), [folder, ...requirements], () => {
      console.error(`Installing ${requirements.join(" ")}`);
      rmSync(folder, { recursive: true, force: true });
      run("python3", ["-m", "venv", folder]);
      const pip = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check"];
      run(join(folder, "bin", "python"), [...pip, ...requirements]);
    });
  }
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
