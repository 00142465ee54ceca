import { basename } from "node:path";
import { RngateError } from "../errors.js";
import type { ConfigProblem } from "./config.js";

/** A problem before it is tied to a file. With a key, the text reads on from that key. */
export interface Finding {
  readonly severity: ConfigProblem["severity"];
  readonly code: string;
  readonly text: string;
  readonly line?: number | undefined;
  readonly key?: string | undefined;
  readonly interface?: string;
}

export type Place = Pick<Finding, "line" | "key">;

export function error(code: string, place: Place, text: string): Finding {
  return { severity: "error", code, line: place.line, key: place.key, text };
}

export function warning(code: string, place: Place, text: string): Finding {
  return { ...error(code, place, text), severity: "warning" };
}

export function isError(problem: Pick<Finding, "severity">): boolean {
  return problem.severity === "error";
}

export function toProblem(file: string, finding: Finding): ConfigProblem {
  const { text, ...facts } = finding;
  const parts = [facts.line === undefined ? file : `${basename(file)}:${facts.line}`];
  if (facts.interface !== undefined) parts.push(`interface ${JSON.stringify(facts.interface)}`);
  parts.push(facts.key === undefined ? text : `${facts.key} ${text}`);
  const message = parts.join(": ");
  return { ...facts, file, message: /[.?]$/.test(message) ? message : `${message}.` };
}

const MOST_PROBLEMS_IN_MESSAGE = 20;

/** The config cannot be used at all. */
export class ConfigError extends RngateError {
  readonly problems: readonly ConfigProblem[];

  constructor(problems: readonly ConfigProblem[]) {
    const errors = problems.filter(isError);
    const lines = errors.slice(0, MOST_PROBLEMS_IN_MESSAGE).map(({ message }) => message);
    if (errors.length > lines.length) lines.push(`And ${errors.length - lines.length} more.`);
    super("invalid_config", lines.join("\n"));
    this.problems = problems;
  }
}

export function refusal(file: string, code: string, place: Place, text: string): ConfigError {
  return new ConfigError([toProblem(file, error(code, place, text))]);
}
