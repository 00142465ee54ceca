import { join } from "node:path";
import type { Config, ConfigProblem } from "../../config/config.js";
import { toYaml } from "../../config/convert.js";
import { rootOf } from "../../config/edit/masks.js";
import { secretKeysOf } from "../../config/edit/secret-spans.js";
import { YAML_NAME } from "../../config/load.js";
import {
  interpret,
  type ParsedConfig,
  parseConfig,
  readSyntax,
  type Syntax,
} from "../../config/parse.js";
import { type Catalogue, catalogueOf } from "../../config/plugins.js";
import { ConfigError, refusal } from "../../config/problems.js";
import { decodeSource } from "../../config/source.js";
import { descendantsOf, type Section } from "../../config/tree.js";
import { checkDensity } from "../../config/yaml/parse.js";
import type { InterfaceType } from "../../interfaces/interface-type.js";
import type { Snapshot } from "./snapshot.js";

/** A snapshot, read as far as it can be. */
export interface ConfigDocument {
  readonly snapshot: Snapshot;
  /** As YAML whatever its format, with secrets. */
  readonly lines: readonly string[];
  readonly root: Section | undefined;
  /** Undefined if no gateway can run on it. */
  readonly config: Config | undefined;
  readonly problems: readonly ConfigProblem[];
  /** Why writing `lines` back would lose something. */
  readonly obstacle: ConfigError | undefined;
}

function attempt<Result>(action: () => Result): Result | ConfigError {
  try {
    return action();
  } catch (error) {
    if (error instanceof ConfigError) return error;
    throw error;
  }
}

/** A key that is only there for `%(name)s` turns into a comment, which would show its secret. */
function converted(parsed: ParsedConfig, types: readonly InterfaceType[]): string {
  const isSecret = secretKeysOf(types);
  const entries = descendantsOf(parsed.tree.root).filter((node) => node.kind === "entry");
  const secrets = entries.filter(({ name }) => isSecret(name)).map(({ value }) => String(value));
  for (const entry of entries.filter((each) => each.referenced && !isSecret(each.name))) {
    const isPart = secrets.some((secret) => secret.includes(String(entry.value)));
    if (isPart && !parsed.reading.meanings.has(entry)) entry.value = "filled in where it is used";
  }
  return toYaml(parsed, types);
}

function linesOf(file: string, bytes: Buffer): Pick<ConfigDocument, "lines" | "obstacle"> {
  const { lines, damaged } = decodeSource(file, bytes);
  checkDensity(file, lines);
  const why = "some characters are in an unknown encoding, and an edit would lose them";
  const obstacle = damaged ? refusal(file, "encoding", {}, `${why}. Save it as UTF-8`) : undefined;
  return { lines, obstacle };
}

/** The costly part of reading a snapshot, as plain data. */
export interface ConfigText extends Pick<ConfigDocument, "lines" | "root"> {
  readonly syntax: Syntax | { readonly problems: readonly ConfigProblem[] };
  readonly obstacle: readonly ConfigProblem[] | undefined;
}

export function readText(
  folder: string,
  { name, bytes }: Snapshot,
  types: readonly InterfaceType[],
): ConfigText {
  const file = join(folder, name);
  const read = attempt(() => readSyntax(file, bytes));
  const yaml = read instanceof ConfigError || read.format !== "yaml" ? undefined : read;
  const text = attempt(() => {
    if (name === YAML_NAME || yaml) return linesOf(file, bytes);
    // Read anew, since converting changes the tree.
    return linesOf(file, Buffer.from(converted(parseConfig(file, bytes, types), types)));
  });
  const { lines, obstacle } = text instanceof ConfigError ? { lines: [], obstacle: text } : text;
  return {
    syntax: read instanceof ConfigError ? { problems: read.problems } : read,
    lines,
    root: yaml ? yaml.tree.root : rootOf(lines),
    obstacle: obstacle?.problems,
  };
}

export function documentOf(
  folder: string,
  snapshot: Snapshot,
  { syntax, lines, root, obstacle }: ConfigText,
  { types, explain }: Catalogue,
): ConfigDocument {
  const known = { snapshot, lines, root, obstacle: obstacle && new ConfigError(obstacle) };
  const file = join(folder, snapshot.name);
  const parsed = "tree" in syntax ? attempt(() => interpret(file, syntax, types)) : syntax;
  if ("problems" in parsed) return { ...known, config: undefined, problems: parsed.problems };
  const config = explain(parsed.config);
  return { ...known, config, problems: config.problems };
}

/** With the line ends of the file that it replaces. */
export function yamlSnapshot(lines: readonly string[], replaced?: Snapshot): Snapshot {
  const end = replaced?.bytes.includes("\r\n") ? "\r\n" : "\n";
  return { name: YAML_NAME, bytes: Buffer.from(lines.map((line) => line + end).join("")) };
}

export async function asYaml(folder: string, snapshot: Snapshot): Promise<Snapshot> {
  const { lines, obstacle } = readText(folder, snapshot, (await catalogueOf(folder)).types);
  if (obstacle) throw new ConfigError(obstacle);
  return yamlSnapshot(lines);
}
