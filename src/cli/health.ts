import type { Command } from "commander";
import { ask } from "./ask.js";
import { configFolderOption } from "./options.js";

export function registerHealthCommand(program: Command): void {
  program
    .command("health")
    .description("exit with 0 if the gateway answers, whatever the state of its interfaces")
    .addOption(configFolderOption())
    .action(async ({ config }: { config: string }) => {
      await ask(config, "status");
      console.log("ok");
    });
}
