import { homedir } from "node:os";
import { join } from "node:path";
import { Option } from "commander";

/** `--config DIR`, which every command takes. */
export function configFolderOption(): Option {
  const folder = process.env.RNGATE_CONFIG || join(homedir(), ".rngate");
  const option = new Option("--config <DIR>", "the folder that holds config and state");
  return option.default(folder, "$RNGATE_CONFIG, else ~/.rngate");
}
