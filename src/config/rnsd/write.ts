import { commentBeside, commentLines, commentOut } from "../comment-lines.js";
import { refusal } from "../problems.js";
import type { Translation } from "../translate.js";
import { type Entry, entriesIn, type Node, type Section, sectionsIn } from "../tree.js";
import { placeOf } from "../validate/reading.js";
import { quoteHeader, quoteKey, quoteValue } from "./quote.js";

/** rnsd would fill in a `%(name)s` in a text, but never looks again at what it has filled in. */
const PERCENT_KEY = "percent_sign";
const UNWRITABLE = "cannot be written in rnsd's format, which has no escapes. Use fewer symbols";

function protect(text: string): string {
  return text.includes(")s") ? text.replaceAll("%(", `%(${PERCENT_KEY})s(`) : text;
}

class RnsdWriter {
  readonly #file: string;
  readonly #commented: ReadonlySet<Node>;
  needsPercentKey = false;

  constructor(file: string, commented: ReadonlySet<Node>) {
    this.#file = file;
    this.#commented = commented;
  }

  /** rnsd refuses a repeated name, and takes every key after a header to belong to it. */
  body(section: Section, depth: number): string[] {
    const indent = "  ".repeat(depth);
    const merged = new Map<string, Section>();
    const lines: string[] = [];
    for (const child of sectionsIn(section).filter((each) => !this.#commented.has(each))) {
      const first = merged.get(child.name) ?? { ...child, children: [] };
      first.children.push(...child.children);
      merged.set(child.name, first);
    }
    const names = new Set(merged.keys());
    for (const entry of entriesIn(section)) {
      const isLive = !this.#commented.has(entry) && !names.has(entry.name);
      if (isLive) names.add(entry.name);
      lines.push(...commentLines(entry.above, indent));
      if (isLive) lines.push(...this.#entry(entry, indent));
      else if (depth > 0) lines.push(...commentOut([`${entry.name} = ${entry.value}`], indent));
    }
    for (const child of merged.values()) lines.push(...this.#section(child, depth + 1));
    return lines;
  }

  #section(section: Section, depth: number): string[] {
    const indent = "  ".repeat(depth - 1);
    const header = quoteHeader(section.name, depth);
    if (header === undefined) {
      throw refusal(this.#file, "unwritable", { line: section.line }, `the name ${UNWRITABLE}`);
    }
    const above = commentLines(section.above, indent);
    return [...above, ...this.#withComment(section, header, indent), ...this.body(section, depth)];
  }

  #entry(entry: Entry, indent: string): string[] {
    const { name, value } = entry;
    const key = quoteKey(name);
    const text = quoteValue(typeof value === "string" ? protect(value) : value.map(protect));
    if (key === undefined || text === undefined) {
      throw refusal(this.#file, "unwritable", placeOf(entry), UNWRITABLE);
    }
    this.needsPercentKey ||= text.includes(PERCENT_KEY);
    return this.#withComment(entry, `${key} = ${text}`, indent);
  }

  /** A quote in a comment could close a quoted text on the same line, so that one goes above. */
  #withComment(node: Node, text: string, indent: string): string[] {
    if (node.beside === undefined || !/['"]/.test(text))
      return [indent + text + commentBeside(node)];
    return [...commentLines([node.beside], indent), indent + text];
  }
}

/** `file` names the config that the tree came from, for messages. */
export function writeRnsd(
  file: string,
  { root, commented }: Translation,
  below: readonly string[],
): string {
  const writer = new RnsdWriter(file, commented);
  const body = writer.body(root, 0);
  const percent = writer.needsPercentKey ? [`${PERCENT_KEY} = %`, ""] : [];
  const above = commentLines(root.above, "");
  return [...above, ...percent, ...body, ...commentLines(below, ""), ""].join("\n");
}
