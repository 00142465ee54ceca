import { statSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import { type Command, Option } from "commander";
import { RngateError } from "../errors.js";
import { secondsUpTo } from "./arguments.js";

/** `--config DIR`, which every command takes. */
export function configFolderOption(): Option {
  const folder = process.env.RNGATE_CONFIG || join(homedir(), ".rngate");
  const option = new Option("--config <DIR>", "the folder that holds config and state");
  return option.default(folder, "$RNGATE_CONFIG, else ~/.rngate");
}

/** `--config` and `--json`. A subcommand reads them with `optsWithGlobals`: its parent may too. */
export function withQueryOptions(command: Command): Command {
  return command.addOption(configFolderOption()).option("--json", "print JSON");
}

export function timeoutOption(byDefault: string): Option {
  const option = new Option("--timeout <TIME>", `how long to wait (default: ${byDefault})`);
  return option.argParser(secondsUpTo("24 h"));
}

/** Refuses a value of `--config` that cannot be the folder. */
export function checkConfigFolder(folder: string | undefined): void {
  if (folder === undefined) return;
  if (folder === "") throw new RngateError("not_a_folder", "--config is empty. Give a folder.");
  if (!statSync(folder, { throwIfNoEntry: false })?.isFile()) return;
  const message = `${folder} is a file. Give its folder: --config ${dirname(folder)}`;
  throw new RngateError("not_a_folder", message);
}
