import { basename } from "node:path";
import type { ConfigProblem } from "../../config/config.js";
import { holdsMask, Masks, rootOf } from "../../config/edit/masks.js";
import { type IsSecretKey, secretKeysOf } from "../../config/edit/secret-spans.js";
import {
  interfaceSpellings,
  type Spellings,
  sectionSpellings,
  sectionsAt,
  typeNameOf,
} from "../../config/edit/spellings.js";
import { YAML_NAME } from "../../config/load.js";
import { sections } from "../../config/settings.js";
import { type Entry, entriesIn, sectionsIn } from "../../config/tree.js";
import type { InterfaceType } from "../../interfaces/interface-type.js";
import type { ConfigDocument } from "./document.js";
import { runsCode } from "./guard.js";
import type { ConfigView, Problem, WrittenInterface, WrittenKeys } from "./shapes.js";

export function shownProblem(problem: ConfigProblem, isBlocking: boolean): Problem {
  const { severity, code, file, line, key, message } = problem;
  const place = line === undefined ? file : `${basename(file)}:${line}`;
  const owner =
    problem.interface === undefined ? "" : `interface ${JSON.stringify(problem.interface)}: `;
  const text = message.slice(`${place}: ${owner}${key === undefined ? "" : `${key} `}`.length);
  // The lines of rnsd's file are not those of the text that is shown.
  const shownLine = basename(file) === YAML_NAME ? line : undefined;
  return {
    severity,
    code,
    interface: problem.interface,
    key,
    line: shownLine,
    text,
    message,
    isBlocking,
  };
}

function keysOf(
  entries: readonly Entry[],
  spellings: Spellings,
  isSecret: IsSecretKey,
): WrittenKeys {
  const values = new Map<string, string | string[]>();
  const secrets = new Set<string>();
  for (const { name, value, literal } of entries) {
    const key = spellings.get(name) ?? name;
    if (value === "None" && !literal) continue;
    if (holdsMask(String(value))) secrets.add(key);
    else if (!isSecret(name)) values.set(key, typeof value === "string" ? value : [...value]);
  }
  return { values: Object.fromEntries(values), secrets: [...secrets] };
}

type Written = Pick<ConfigView, "text" | "sections" | "interfaces">;
type Content = Written & Pick<ConfigView, "format" | "name" | "problems">;

/** All of it comes from the masked text, so none of it can hold a secret. */
export function writtenIn(unmasked: readonly string[], types: readonly InterfaceType[]): Written {
  const isSecret = secretKeysOf(types);
  const lines = new Masks(isSecret).hide(unmasked);
  const root = rootOf(lines);
  const listed = sectionsAt(root, ["interfaces"]).flatMap(sectionsIn);
  const interfaces = listed.map((section): WrittenInterface => {
    const spellings = interfaceSpellings(typeNameOf(section), types);
    const subInterfaces = sectionsIn(section).map((inner) => {
      return { name: inner.name, ...keysOf(entriesIn(inner), spellings, isSecret) };
    });
    const keys = keysOf(entriesIn(section), spellings, isSecret);
    return { name: section.name, ...keys, subInterfaces, runsCode: runsCode(section) };
  });
  const settings = Object.keys(sections).map((name) => {
    const entries = sectionsAt(root, [name]).flatMap(entriesIn);
    return [name, keysOf(entries, sectionSpellings(name), isSecret)] as const;
  });
  const text = lines.map((line) => `${line}\n`).join("");
  return { text, sections: Object.fromEntries(settings), interfaces };
}

export function viewOf(document: ConfigDocument, written: Written): Content {
  return {
    format: document.snapshot.name === YAML_NAME ? "yaml" : "rnsd",
    name: document.config?.settings.name,
    ...written,
    problems: document.problems.map((problem) => shownProblem(problem, false)),
  };
}
