// Makes what test/packaging examines. It needs the registries, which the tests cannot reach.
import { execFileSync } from "node:child_process";
import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { nodeOfVersion } from "./peers.mjs";
import { cache, fail, root, run, succeeds } from "./steps.mjs";

const QUIET = ["--prefer-offline", "--no-audit", "--no-fund", "--loglevel=error"];
const CERTIFICATES = "/etc/ssl/certs/ca-certificates.crt";
// Both are kept between runs: raise the tag when changing what they hold.
const BASE = "localhost/rngate-test-base:2";
const SYSTEM = "localhost/rngate-test-system:1";
const LIMITS = ["--ulimit=nofile=4096:4096", "--ulimit=nproc=4096:4096"];

function output(command, args) {
  return execFileSync(command, args, { cwd: root, encoding: "utf8" }).trim();
}

/** A repository of the working tree, so that changes count before they are committed. */
function snapshot(folder) {
  const names = output("git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"]);
  for (const name of names.split("\0").filter((each) => each && existsSync(join(root, each)))) {
    cpSync(join(root, name), join(folder, name));
  }
  const git = ["-C", folder, "-c", "user.name=test", "-c", "user.email=test@localhost"];
  run("git", [...git, "init", "--quiet"]);
  run("git", [...git, "add", "--all"]);
  run("git", [...git, "commit", "--quiet", "--no-gpg-sign", "--message", "Snapshot"]);
}

/** Installs the package into two empty projects, as its users do. */
export function installPackages(folder) {
  run("npm", ["pack", "--silent", "--pack-destination", folder]);
  const tarball = readdirSync(folder).find((name) => name.endsWith(".tgz"));
  snapshot(join(folder, "repository"));
  const sources = { packed: join(folder, tarball), git: `git+file://${folder}/repository` };
  for (const [name, source] of Object.entries(sources)) {
    mkdirSync(join(folder, name));
    run("npm", ["install", "--prefix", join(folder, name), ...QUIET, source]);
  }
}

/** The tests' images are kept apart from the user's. */
function podman(...args) {
  return [join(root, "test/packaging/podman.sh"), args];
}

/** Debian and Node 24, in place of the official image. */
function importBase() {
  const tree = join(cache, "base");
  rmSync(tree, { recursive: true, force: true });
  const options = ["--variant=apt", "--dpkgopt=force-unsafe-io", "--quiet"];
  run("mmdebstrap", [...options, "--skip=cleanup/apt/lists", "bookworm", tree]);

  const npm = dirname(dirname(realpathSync(output("sh", ["-c", "command -v npm"]))));
  cpSync(nodeOfVersion("24"), join(tree, "usr/local/bin/node"));
  cpSync(npm, join(tree, "usr/local/lib/npm"), { recursive: true, dereference: true });
  run("ln", ["-s", "../lib/npm/bin/npm-cli.js", join(tree, "usr/local/bin/npm")]);
  run("tar", ["-C", tree, "-cf", `${tree}.tar`, "."]);
  const path = "ENV PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin";
  run(...podman("import", "--quiet", "--change", path, `${tree}.tar`, BASE));
  for (const each of [tree, `${tree}.tar`]) rmSync(each, { recursive: true });
}

function build(tag, ...args) {
  if (process.getuid() !== 0) fail("The container tests need root.");
  if (!succeeds(...podman("image", "exists", BASE))) importBase();
  const flags = ["--format=docker", "--pull-never", "--network=host", "--layers=false", "--quiet"];
  run(...podman("build", ...flags, ...LIMITS, `--build-arg=BASE=${BASE}`, `--tag=${tag}`, ...args));
}

/** A Debian that boots, for the service to be installed on. */
export function buildSystem() {
  if (succeeds(...podman("image", "exists", SYSTEM))) return;
  build(SYSTEM, join(root, "test/packaging/system"));
}

/** Builds the Dockerfile. Its npm gets this host's registry, certificates and cache. */
export function buildContainer() {
  const settings = [
    `registry=${output("npm", ["config", "get", "registry"])}`,
    `cafile=${CERTIFICATES}`,
    "prefer-offline=true",
  ];
  const npmrc = join(cache, "build.npmrc");
  writeFileSync(npmrc, `${settings.join("\n")}\n`);
  const volumes = [
    `${npmrc}:/root/.npmrc:ro`,
    `${CERTIFICATES}:${CERTIFICATES}:ro`,
    `${output("npm", ["config", "get", "cache"])}:/root/.npm`,
  ];
  build("localhost/rngate-test", ...volumes.map((volume) => `--volume=${volume}`), root);
  run(...podman("image", "prune", "--force"));
}
