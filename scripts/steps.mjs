// Set-up steps shared by the npm scripts. Plain JavaScript: they run before anything is installed.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = join(dirname(fileURLToPath(import.meta.url)), "..");
export const cache = join(root, ".cache");

export function fail(message) {
  console.error(message);
  process.exit(1);
}

export function succeeds(command, args) {
  return spawnSync(command, args, { stdio: "ignore" }).status === 0;
}

/** Runs a set-up command with its output on stderr, leaving stdout to the product. */
export function run(command, args, env = {}) {
  const options = { cwd: root, stdio: ["ignore", 2, 2], env: { ...process.env, ...env } };
  const result = spawnSync(command, args, options);
  if (result.status !== 0) {
    const cause = result.error?.message ?? `exit code ${result.status}`;
    fail(`"${command} ${args.join(" ")}" failed: ${cause}`);
  }
}

/** Does `work` unless `marker` shows that it was already done for the same `inputs`. */
export function unlessDone(marker, inputs, work) {
  const digest = createHash("sha256");
  for (const input of inputs) digest.update(input);
  const fingerprint = digest.digest("hex");
  if (existsSync(marker) && readFileSync(marker, "utf8") === fingerprint) return;
  work();
  mkdirSync(dirname(marker), { recursive: true });
  writeFileSync(marker, fingerprint);
}

function sourcesIn(folder) {
  if (!existsSync(join(root, folder))) return [];
  const names = readdirSync(join(root, folder), { recursive: true });
  return names
    .filter((name) => /\.(tsx?|css|html|svg)$/.test(name))
    .map((name) => join(folder, name));
}

function contentsOf(files) {
  return files.flatMap((file) => [file, readFileSync(join(root, file))]);
}

/** Installs and builds only what changed, so that a later start needs no network. */
export function installAndBuild() {
  const lock = readFileSync(join(root, "package-lock.json"));
  unlessDone(join(root, "node_modules", ".installed"), [lock], () => {
    // Run by "npm install --global", npm would inherit that flag and its prefix.
    const here = ["--include=dev", "--global=false", "--prefix", root];
    if (!succeeds("npm", ["ls", ...here])) run("npm", ["ci", "--ignore-scripts", ...here]);
  });

  const files = ["tsconfig.json", ...sourcesIn("src"), ...sourcesIn("firmware-tools")].sort();
  unlessDone(join(root, "dist", ".built"), [lock, ...contentsOf(files)], () => {
    rmSync(join(root, "dist"), { recursive: true, force: true });
    run(join(root, "node_modules", ".bin", "tsc"), ["-p", "tsconfig.json"]);
    run("chmod", ["+x", join(root, "dist", "src", "cli", "main.js")]);
  });
  unlessDone(join(root, "dist", ".panel-built"), contentsOf(sourcesIn("web-admin").sort()), () => {
    run(join(root, "node_modules", ".bin", "vite"), ["build", "web-admin", "--logLevel", "warn"]);
  });
}

/** Runs a program with loopback as its only network and mounts of its own, and exits as it does. */
export function runIsolated(command, args) {
  const namespaces = ["--net", "--mount"];
  if (process.getuid() !== 0) namespaces.push("--user", "--map-root-user");
  if (!succeeds("unshare", [...namespaces, "true"])) {
    fail("Cannot make a network namespace. Run as root, or allow unprivileged user namespaces.");
  }
  const script = 'ip link set lo up && exec "$@"';
  const path = `${dirname(command)}:${process.env.PATH}:/usr/sbin:/sbin`;
  const result = spawnSync("unshare", [...namespaces, "sh", "-c", script, "sh", command, ...args], {
    cwd: root,
    stdio: "inherit",
    env: { ...process.env, PATH: path },
  });
  process.exit(result.status ?? 1);
}
