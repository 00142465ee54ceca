import { readdirSync } from "node:fs";
import { basename, extname, join } from "node:path";
import { codeOf, messageOf } from "../../errors.js";
import type { InterfaceType } from "../interface-type.js";
import { takePrecaution } from "./before-run.js";

const MAX_PLUGINS = 64;
const MODULE = /\.m?js$/;
const OTHER_SCRIPT = /(?<!\.d)\.(cjs|[cm]?ts)$/;

/** A file in the plug-in folder that adds no type. */
export interface PluginFault {
  readonly file: string;
  /** The type that it was probably meant to add. */
  readonly typeName: string;
  readonly cause: string;
}

export interface Plugins {
  readonly types: readonly InterfaceType[];
  readonly faults: readonly PluginFault[];
}

export function pluginFolderIn(configFolder: string): string {
  return join(configFolder, "interfaces");
}

function faultOf(file: string, cause: string): PluginFault {
  return { file, typeName: basename(file, extname(file)), cause };
}

/** Names that begin with a dot are left by editors and by macOS. */
function filesIn(folder: string): string[] {
  const names = readdirSync(folder).filter((name) => !name.startsWith("."));
  return names.sort().map((name) => join(folder, name));
}

function isCompiled(source: string, files: readonly string[]): boolean {
  return source.endsWith("ts") && files.includes(source.replace(/ts$/, "js"));
}

/** Runs every module in the folder's `interfaces`. It rejects only if the precaution fails. */
export async function loadPlugins(
  configFolder: string,
  builtInNames: readonly string[],
): Promise<Plugins> {
  const folder = pluginFolderIn(configFolder);
  let files: string[];
  try {
    files = filesIn(folder);
  } catch (error) {
    const isAbsent = codeOf(error) === "ENOENT" || codeOf(error) === "ENOTDIR";
    return { types: [], faults: isAbsent ? [] : [faultOf(folder, messageOf(error))] };
  }

  const faults = files
    .filter((file) => OTHER_SCRIPT.test(file))
    .filter((file) => !isCompiled(file, files))
    .map((file) => faultOf(file, "a plug-in is an ES module in a .js or .mjs file"));
  const modules = files.filter((file) => MODULE.test(file));
  const excess = modules[MAX_PLUGINS];
  if (excess) faults.push(faultOf(excess, `only the first ${MAX_PLUGINS} plug-ins are loaded`));
  if (modules.length === 0) return { types: [], faults };

  const { importPlugin } = await import("./import-plugin.js");
  takePrecaution(configFolder);
  const load = async (file: string) => ({ file, outcome: await importPlugin(file) });
  const owners = new Map(builtInNames.map((name) => [name, "a built-in type"]));
  const types: InterfaceType[] = [];
  for (const { file, outcome } of await Promise.all(modules.slice(0, MAX_PLUGINS).map(load))) {
    if (typeof outcome === "string") {
      faults.push(faultOf(file, outcome));
    } else if (owners.has(outcome.type)) {
      const cause = `the name ${outcome.type} is taken by ${owners.get(outcome.type)}. Choose another`;
      faults.push(faultOf(file, cause));
    } else {
      owners.set(outcome.type, basename(file));
      types.push(outcome);
    }
  }
  return { types, faults };
}
