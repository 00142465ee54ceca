import type { Command } from "commander";
import { addFirmwareCommands } from "./firmware.js";
import { addJobCommands } from "./jobs.js";
import { addKeysCommands } from "./keys.js";

export function registerRNodeCommand(program: Command): void {
  const rnode = program.command("rnode").description("flash, provision and set up RNode radios");
  addJobCommands(rnode);
  addFirmwareCommands(rnode);
  addKeysCommands(rnode);
}
