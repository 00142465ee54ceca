import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, renameSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

export const imageSources = join(dirname(fileURLToPath(import.meta.url)), "..");
export const checkout = join(imageSources, "..", "..");
export const imageCache = join(checkout, ".cache", "image");

/** A failure whose message is all that the builder needs to read. */
export class BuildError extends Error {}

interface RunOptions {
  cwd?: string;
  input?: string | Buffer;
}

function spawn(command: string, args: string[], options: RunOptions, stdout: "pipe" | 2): string {
  const result = spawnSync(command, args, {
    ...options,
    encoding: "utf8",
    maxBuffer: 64 * 1024 * 1024,
    stdio: ["pipe", stdout, 2],
    env: { ...process.env, PATH: `${process.env.PATH}:/usr/sbin:/sbin`, LC_ALL: "C.UTF-8" },
  });
  if (result.status !== 0) {
    const cause = result.error?.message ?? `exit code ${result.status ?? result.signal}`;
    throw new BuildError(`"${[command, ...args].join(" ")}" failed: ${cause}`);
  }
  return result.stdout;
}

export function run(command: string, args: string[], options: RunOptions = {}): void {
  spawn(command, args, options, 2);
}

export function outputOf(command: string, args: string[], options: RunOptions = {}): string {
  return spawn(command, args, options, "pipe");
}

/** Runs a command in mounts of its own, in which this machine can execute arm64 programs. */
export function runWithArm64(command: string, args: string[]): void {
  run("unshare", ["--mount", "sh", join(imageSources, "build", "with-arm64.sh"), command, ...args]);
}

export function emptyFolder(folder: string): string {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  return folder;
}

/** The folder that `make` filled for these inputs, now or in an earlier build. */
export function cached(name: string, inputs: unknown, make: (folder: string) => void): string {
  const key = createHash("sha256").update(JSON.stringify(inputs)).digest("hex").slice(0, 16);
  const folder = join(imageCache, name, key);
  if (existsSync(folder)) return folder;

  console.error(`Making the ${name} layer`);
  const partial = emptyFolder(`${folder}.partial`);
  make(partial);
  renameSync(partial, folder);
  const stale = readdirSync(dirname(folder)).filter((entry) => entry !== key);
  for (const entry of stale) rmSync(join(dirname(folder), entry), { recursive: true });
  return folder;
}
