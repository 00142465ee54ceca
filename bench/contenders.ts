import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { splitCommand } from "../src/interfaces/pipe/split-command.js";
import { RNGATE } from "../test/support/gateway.js";
import { freePort } from "../test/support/ports.js";
import { pythonTool, type Release } from "../test/support/python.js";
import type { Scope } from "../test/support/scope.js";

/** A daemon that runs on an rnsd folder. */
export interface Contender {
  readonly name: string;
  command(folder: string): Promise<string[]>;
}

function rngateAt(name: string, program: readonly string[]): Contender {
  return {
    name,
    async command(folder) {
      return [...program, "run", "--config", folder, "--admin", `127.0.0.1:${await freePort()}`];
    },
  };
}

export const rngate = rngateAt("rngate", RNGATE);

/** An installation that lacks libsodium, as on a 32-bit Pi. */
export function portableRngate(scope: Scope): Contender {
  const folder = scope.folder();
  for (const name of ["dist", "package.json"]) {
    cpSync(name, join(folder, name), { recursive: true });
  }
  mkdirSync(join(folder, "node_modules"));
  for (const name of readdirSync("node_modules")) {
    if (name === "sodium-native") continue;
    symlinkSync(resolve("node_modules", name), join(folder, "node_modules", name));
  }
  return rngateAt("portable", [process.execPath, join(folder, "dist/src/cli/main.js")]);
}

export function rnsd(release: Release): Contender {
  const pinned = JSON.parse(readFileSync("test/support/peers.json", "utf8"));
  return {
    name: pinned[release][0].replace("rns==", "rnsd "),
    command: async (folder) => [pythonTool("rnsd", release), "--config", folder],
  };
}

/** `{}` in the command stands for the folder. Without it, `--config FOLDER` is added. */
export function otherDaemon(commandLine: string): Contender {
  const { words, problem } = splitCommand(commandLine);
  if (!words) throw new Error(`--peer ${problem}`);
  const template = commandLine.includes("{}") ? words : [...words, "--config", "{}"];
  return {
    name: `peer ${basename(words[0] ?? "")}`,
    command: async (folder) => template.map((word) => word.replaceAll("{}", folder)),
  };
}
