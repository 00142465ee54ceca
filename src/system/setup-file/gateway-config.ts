import type { Config, ConfigProblem } from "../../config/config.js";
import { toYaml } from "../../config/convert.js";
import { secretKeysOf, secretSpans } from "../../config/edit/secret-spans.js";
import { parseConfig } from "../../config/parse.js";
import { ConfigError } from "../../config/problems.js";
import { interfaceTypes } from "../../interfaces/registry.js";
import type { Found, Mistake } from "./read.js";
import { type Erasure, erase, type Line } from "./text.js";

const LABEL = "gateway_config";
const STAR = "*";
const HTTPS_ONLY = `${LABEL}: with tls_certificate or tls_key, the panel is only at https://NAME.local:80, and stays closed until both files are in /data/rngate`;

export interface GatewayConfig {
  /** The text of a config.yaml, if it can run. */
  readonly yaml?: Found<string>;
  readonly mistakes: readonly Mistake[];
  /** Of its secrets alone, if it cannot run and stays to be mended. */
  readonly erasures: readonly Erasure[];
}

function isComment(text: string): boolean {
  return /^\s*(#|$)/.test(text);
}

/** Each at the number that it has in the file, so that messages name the right line. */
function numbered(lines: readonly Line[]): string[] {
  const depths = lines
    .filter(({ text }) => !isComment(text))
    .map(({ text }) => text.search(/[^ ]/));
  const indent = new RegExp(`^ {0,${Math.min(...depths)}}`);
  const texts = Array.from({ length: lines.at(-1)?.number ?? 0 }, () => "");
  for (const { number, text } of lines) texts[number - 1] = text.replace(indent, "").trimEnd();
  return texts;
}

function mistakeOf({ line, message }: ConfigProblem): Mistake {
  return { line, text: message.replace(/^gateway_config(:\d+)?/, LABEL).replace(/\.$/, "") };
}

/** Stars, unlike spaces, cannot later pass for an interface that has no passphrase. */
function secretsIn(lines: readonly Line[]): { erasures: Erasure[]; starred: Line[] } {
  const texts = lines.map(({ text }) => text);
  const spans = secretSpans(texts, secretKeysOf(interfaceTypes));
  const starred = lines.filter(({ text }, index) => {
    const isStars = spans[index]?.some(({ start, end }) => /^\*+$/.test(text.slice(start, end)));
    return isStars && !isComment(text);
  });
  const erasures = lines.flatMap((line, index) => {
    return (spans[index] ?? []).map(({ start, end }) => erase(line, start, end, STAR));
  });
  return { erasures, starred };
}

function asYaml(texts: readonly string[]): { yaml: string; config: Config } {
  const parse = (text: string) => parseConfig(LABEL, Buffer.from(text), interfaceTypes);
  const text = `${texts.join("\n")}\n`;
  const parsed = parse(text);
  const tidy = `${text.replace(/^\n+/, "").trimEnd()}\n`;
  const yaml = parsed.config.format === "yaml" ? tidy : toYaml(parse(tidy));
  return { yaml, config: parsed.config };
}

/** A config pasted from another host names files that are not here, and takes the panel with it. */
function warningsOf({ problems, settings }: Config, line: number): Mistake[] {
  const isSecure = settings.admin.tls_certificate || settings.admin.tls_key;
  return [...problems.map(mistakeOf), ...(isSecure ? [{ line, text: HTTPS_ONLY }] : [])];
}

/** Knows the built-in interface types only: a plug-in is code, and this runs as root. */
export function readGatewayConfig(lines: readonly Line[]): GatewayConfig {
  const first = lines.find(({ text }) => !isComment(text))?.number ?? 0;
  const { erasures, starred } = secretsIn(lines);
  const garbled = lines.filter(({ text }) => text.includes("\ufffd") && !isComment(text));
  const about = (text: string) => (line: Line) => ({
    line: line.number,
    text: `${LABEL}: ${text}`,
  });
  const mistakes: Mistake[] = [
    ...starred.map(about("this secret was erased at an earlier start. Type it again")),
    ...garbled.map(about("it has letters in an unknown encoding. Save the file as UTF-8")),
  ];
  if (mistakes.length === 0) {
    try {
      const { yaml, config } = asYaml(numbered(lines));
      const found = { value: yaml, line: first, erasures: lines.map((line) => erase(line)) };
      return { yaml: found, mistakes: warningsOf(config, first), erasures: [] };
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
      mistakes.push(...error.problems.map(mistakeOf));
    }
  }
  const stars = erasures.length > 0 ? ". Its secrets are now stars, so type them again" : "";
  return {
    mistakes: [...mistakes, { line: first, text: `${LABEL} was not taken${stars}` }],
    erasures,
  };
}
