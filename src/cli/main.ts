#!/usr/bin/env node
import { Command } from "commander";
import { codeOf, RngateError } from "../errors.js";
import { VERSION } from "../version.js";
import { registerBackupCommands } from "./backup.js";
import { registerBlackholeCommand } from "./blackhole.js";
import { registerConfigCommand } from "./config.js";
import { registerCopyCommand } from "./cp/command.js";
import { registerDiscoveredCommand } from "./discovered.js";
import { registerDoctorCommand } from "./doctor.js";
import { runPluginsAsOwner } from "./folder-owner.js";
import { registerHealthCommand } from "./health.js";
import { registerIdCommand } from "./id.js";
import { checkConfigFolder } from "./options.js";
import { registerPasswordCommand } from "./password.js";
import { registerPathsCommand } from "./paths.js";
import { registerPortsCommand } from "./ports.js";
import { registerProbeCommand } from "./probe.js";
import { registerRNodeCommand } from "./rnode/command.js";
import { registerRunCommand } from "./run.js";
import { registerServiceCommand } from "./service.js";
import { registerStatusCommand } from "./status.js";
import { registerSystemCommands } from "./system.js";
import { exitSoon, printableLines } from "./terminal.js";
import { registerTokenCommand } from "./token.js";

const program = new Command("rngate")
  .description("A Reticulum gateway for LoRa, packet radio and IP networks")
  .version(VERSION)
  .showHelpAfterError("Add --help to see how the command is used.")
  .hook("preAction", (_program, command) => checkConfigFolder(command.optsWithGlobals().config));

registerRunCommand(program);
registerStatusCommand(program);
registerHealthCommand(program);
registerDoctorCommand(program);
registerPathsCommand(program);
registerProbeCommand(program);
registerBlackholeCommand(program);
registerPortsCommand(program);
registerRNodeCommand(program);
registerDiscoveredCommand(program);
registerCopyCommand(program);
registerIdCommand(program);
registerConfigCommand(program);
registerBackupCommands(program);
registerPasswordCommand(program);
registerTokenCommand(program);
registerSystemCommands(program);
registerServiceCommand(program);

// A gateway keeps the rights that it was started with.
program.hook("preAction", (_program, command) => {
  if (command.name() !== "run") runPluginsAsOwner();
});

// The config commands run plug-ins, whose timers would keep the process alive.
program.hook("postAction", (_program, command) => {
  if (command.parent?.name() === "config") exitSoon();
});

// A reader such as `head` may close the pipe early, and a gateway must outlive its log reader.
process.stdout.on("error", () => {});

try {
  await program.parseAsync();
} catch (error) {
  const isSystemError = error instanceof Error && "syscall" in error && codeOf(error);
  if (!(error instanceof RngateError || isSystemError)) throw error;
  console.error(printableLines((error as Error).message));
  process.exitCode ??= 1;
  exitSoon();
}
