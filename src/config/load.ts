import { lstatSync } from "node:fs";
import { dirname, join } from "node:path";
import type { InterfaceType } from "../interfaces/interface-type.js";
import { interfaceTypes } from "../interfaces/registry.js";
import { isPresent, writeFileDurably } from "../storage/durable-file.js";
import type { Config, ConfiguredInterface } from "./config.js";
import { DEFAULT_CONFIG } from "./default-config.js";
import { type ParsedConfig, parseConfig } from "./parse.js";
import { catalogueOf } from "./plugins.js";
import { refusal, toProblem, warning } from "./problems.js";
import { readBytes } from "./source.js";

export const YAML_NAME = "config.yaml";
export const RNSD_NAME = "config";
/** Starting on the default config beside one of these would ignore what its writer wanted. */
const MISTAKEN_NAMES = ["config.yml", "config.yaml.txt", "config.txt"];

function firstPresent(dir: string, names: readonly string[]): string | undefined {
  return names.map((name) => join(dir, name)).find(isPresent);
}

/** The file that a gateway in `dir` runs on. */
export function configFileIn(dir: string): string {
  const file = firstPresent(dir, [YAML_NAME, RNSD_NAME]);
  if (file) return file;
  const mistaken = firstPresent(dir, MISTAKEN_NAMES);
  if (mistaken) {
    const fix = `Rename it to ${YAML_NAME}, or to ${RNSD_NAME} if it is in rnsd's format`;
    throw refusal(mistaken, "unreadable", {}, `a file of this name is not read. ${fix}`);
  }
  const text = `there is no ${YAML_NAME} here. Check --config, or let rngate run write one`;
  throw refusal(dir, "unreadable", {}, text);
}

export function readConfigFile(file: string, types = interfaceTypes): ParsedConfig {
  return parseConfig(file, readBytes(file), types);
}

/** One interface as the file has it now, whether or not it is enabled there. */
export async function readInterfaceSwitchedOn(
  file: string,
  name: string,
): Promise<ConfiguredInterface | undefined> {
  const { types, explain } = await catalogueOf(dirname(file));
  const { config } = parseConfig(file, readBytes(file), types, undefined, name);
  return explain(config).interfaces.find((each) => each.name === name);
}

/** Reads DIR/config.yaml, else rnsd's DIR/config. Throws a ConfigError if neither can run. */
export function loadConfig(dir: string, types: readonly InterfaceType[] = interfaceTypes): Config {
  const { config } = readConfigFile(configFileIn(dir), types);
  const changedAt = (name: string): number =>
    lstatSync(join(dir, name), { throwIfNoEntry: false })?.mtimeMs ?? 0;
  if (config.format === "rnsd" || changedAt(RNSD_NAME) <= changedAt(YAML_NAME)) return config;
  const text = `it is newer than ${YAML_NAME} but is not read. To use it: rngate config import --force`;
  const unread = toProblem(join(dir, RNSD_NAME), warning("unread_file", {}, text));
  return { ...config, problems: [...config.problems, unread] };
}

/** The config as a gateway on `dir` runs it: this runs the plug-ins in DIR/interfaces. */
export async function loadConfigWithPlugins(dir: string): Promise<Config> {
  const { types, explain } = await catalogueOf(dir);
  return explain(loadConfig(dir, types));
}

export function holdsConfig(dir: string): boolean {
  return firstPresent(dir, [YAML_NAME, RNSD_NAME, ...MISTAKEN_NAMES]) !== undefined;
}

/** Returns whether it wrote one. */
export function writeDefaultConfigIfAbsent(dir: string): boolean {
  if (holdsConfig(dir)) return false;
  writeFileDurably(join(dir, YAML_NAME), DEFAULT_CONFIG, 0o600);
  return true;
}
