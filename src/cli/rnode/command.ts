import type { Command } from "commander";

export function registerRNodeCommand(program: Command): void {
  program.command("rnode").description("flash, provision and set up RNode radios");
}
