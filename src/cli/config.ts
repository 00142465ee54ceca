import { basename, dirname, resolve } from "node:path";
import type { Command } from "commander";
import type { Config, ConfigProblem } from "../config/config.js";
import type { Catalogue } from "../config/plugins.js";
import { RngateError } from "../errors.js";
import { registerChangeCommands } from "./config-changes.js";
import { actAsOwnerOf } from "./folder-owner.js";
import { configFolderOption } from "./options.js";
import { counted, printable, printJson } from "./terminal.js";

interface Flags {
  config: string;
  json?: boolean;
  force?: boolean;
}

function problemLine({ severity, message }: ConfigProblem): string {
  return printable(`${severity}: ${message}`);
}

function summary(config: Config | undefined, problems: readonly ConfigProblem[]): string {
  const errors = problems.filter(({ severity }) => severity === "error").length;
  const tally = `${counted(errors, "error")}, ${counted(problems.length - errors, "warning")}`;
  if (!config) return `${tally}. The gateway cannot start on this config.`;
  const running = config.interfaces.filter(({ status }) => status === "runnable").length;
  const all = counted(config.interfaces.length, "interface");
  return `${config.file}: ${tally}. ${running} of ${all} would run.`;
}

async function catalogueOf(folder: string): Promise<Catalogue> {
  return (await import("../config/plugins.js")).catalogueOf(folder);
}

async function readForCheck(path: string | undefined, folder: string): Promise<Config> {
  const { loadConfigWithPlugins, RNSD_NAME, readConfigFile, YAML_NAME } = await import(
    "../config/load.js"
  );
  const { isFolder } = await import("../config/files.js");
  if (path === undefined || isFolder(path)) return loadConfigWithPlugins(path ?? folder);
  // Code beside a loose file, in /tmp say, is nobody's choice to run.
  const isInOwnFolder = [YAML_NAME, RNSD_NAME].includes(basename(path));
  const { types, explain } = await catalogueOf(isInOwnFolder ? dirname(path) : folder);
  return explain(readConfigFile(path, types).config);
}

async function check(path: string | undefined, flags: Flags): Promise<void> {
  const { ConfigError, isError } = await import("../config/problems.js");
  let config: Config | undefined;
  let problems: readonly ConfigProblem[];
  try {
    config = await readForCheck(path, flags.config);
    problems = config.problems;
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    problems = error.problems;
  }

  const valid = !problems.some(isError);
  if (!valid) process.exitCode = 1;
  if (flags.json) {
    // Options are left out: they hold secrets.
    const interfaces = (config?.interfaces ?? []).map((each) => {
      const reason = each.status === "runnable" ? undefined : each.reason;
      return { name: each.name, type: each.typeName, status: each.status, reason };
    });
    const file = config?.file ?? problems[0]?.file;
    printJson({ valid, file, format: config?.format, interfaces, problems });
    return;
  }
  for (const problem of problems) console.log(problemLine(problem));
  console.log(printable(summary(config, problems)));
}

function reportWritten(file: string, backup: string | undefined): void {
  if (backup) console.log(printable(`Kept the previous file as ${backup}.`));
  console.log(printable(`Wrote ${file}.`));
}

async function importFrom(source: string | undefined, flags: Flags): Promise<void> {
  const { importConfig } = await import("../config/files.js");
  const catalogue = await catalogueOf(flags.config);
  // Only then, as rnsd's files may be ones that the gateway's user cannot read.
  const beforeWriting = (): void => actAsOwnerOf(flags.config);
  const result = importConfig(source, flags.config, flags.force === true, catalogue, beforeWriting);
  console.log(printable(`Read ${result.source.file}.`));
  for (const problem of result.source.problems) console.error(problemLine(problem));
  reportWritten(result.file, result.backup);
  if (result.identity === "copied") {
    console.log("Copied the transport identity. Stop that rnsd before you start the gateway.");
  } else if (result.identity === "kept") {
    console.log("Kept the gateway's own transport identity, which differs from rnsd's.");
  }
  if (!result.copiedI2pKeys) return;
  console.log("Copied the I2P keys.");
  if (result.identity === "kept") {
    console.log("They are named after rnsd's identity. To use one, see docs/interfaces-i2p.md.");
  }
}

async function exportTo(file: string | undefined, flags: Flags): Promise<void> {
  const { configFileIn, readConfigFile } = await import("../config/load.js");
  const { toRnsd } = await import("../config/convert.js");
  const { writeKeepingBackup } = await import("../config/files.js");
  const source = configFileIn(flags.config);
  if (file !== undefined && resolve(file) === resolve(flags.config, "config.yaml")) {
    const message = `${file} must stay in YAML. Export to another name, such as config.`;
    throw new RngateError("export_onto_yaml", message);
  }
  const { types, explain } = await catalogueOf(flags.config);
  const parsed = readConfigFile(source, types);
  const text = toRnsd({ ...parsed, config: explain(parsed.config) }, types);
  if (file === undefined || file === "-") process.stdout.write(text);
  else reportWritten(file, writeKeepingBackup(file, text, flags.force === true));
}

async function printClientConfig(flags: Flags): Promise<void> {
  const { loadConfig } = await import("../config/load.js");
  const { clientConfig } = await import("../config/client.js");
  process.stdout.write(clientConfig(flags.config, loadConfig(flags.config).settings));
}

export function registerConfigCommand(program: Command): void {
  const config = program.command("config").description("check, apply or convert the config");
  config
    .command("check")
    .description("list what is wrong with a config; exits with 1 on errors")
    .argument("[FILE]", "a config in either format (default: the one in DIR)")
    .addOption(configFolderOption())
    .option("--json", "print the result as JSON")
    .action(check);
  registerChangeCommands(config);
  config
    .command("import")
    .description("write DIR/config.yaml from an rnsd config, and bring its identity along")
    .argument("[SOURCE]", "rnsd's config file or folder (default: DIR, else rnsd's usual places)")
    .addOption(configFolderOption())
    .option("--force", "replace an existing config.yaml, keeping a backup")
    .action(importFrom);
  config
    .command("export")
    .description("write the config in rnsd's format, passphrases included")
    .argument("[FILE]", "where to write it (default: standard output)")
    .addOption(configFolderOption())
    .option("--force", "replace an existing FILE, keeping a backup")
    .action(exportTo);
  config
    .command("client")
    .description(
      "print what another program's config needs in order to attach, secret key included",
    )
    .addOption(configFolderOption())
    .action(printClientConfig);
}
