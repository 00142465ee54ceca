import { LIMITS } from "../limits.js";
import { refusal } from "../problems.js";
import type { Source } from "../source.js";
import { newSection, type Section, type Tree } from "../tree.js";
import { substitute } from "./substitute.js";
import { parseHeader, parseKey, parseLongValue, skipSpace } from "./syntax.js";

const NOT_A_SETTING = "this line is not of the form key = value. Mend it, or put # before it";
const BAD_QUOTES = "the value has an unclosed quote or a stray comma. Put all of it in quotes";
const BAD_HEADER = "write a header alone on its line, as [section] or [[Interface name]]";
const TOO_DEEP = "this header has too many brackets, or [interfaces] is missing above it";
const CUT_SHORT = "ends at the #, which begins a comment. If the # is part of it, use quotes";

class RnsdReader {
  readonly #source: Source;
  readonly #root = newSection({ name: "", line: 1 });
  /** The open sections, the root first. */
  readonly #open: Section[] = [this.#root];
  readonly #comments: string[] = [];

  constructor(source: Source) {
    this.#source = source;
  }

  get #current(): Section {
    return this.#open.at(-1) ?? this.#root;
  }

  read(): Tree {
    const { lines } = this.#source;
    for (let line = 1; line <= lines.length; line++) {
      const whole = lines[line - 1] ?? "";
      const text = whole.slice(skipSpace(whole));
      if (text === "" || text.startsWith("#")) this.#comments.push(text);
      else if (text.startsWith("[")) this.#readHeader(text, line);
      else line += this.#readEntry(text, line);
    }
    substitute(this.#root);
    return { root: this.#root, below: this.#comments };
  }

  #readHeader(text: string, line: number): void {
    const header = parseHeader(text);
    if (header && header.depth > LIMITS.nesting) {
      const why = `sections are nested more than ${LIMITS.nesting} deep. Use fewer brackets`;
      throw refusal(this.#source.file, "limit", { line }, why);
    }
    if (header && header.depth <= this.#open.length) {
      this.#enter(header.depth, header.name, line, header.comment);
      return;
    }
    const fault = { line, text: header ? TOO_DEEP : BAD_HEADER };
    const isMeantAsInterface = this.#open[1]?.name === "interfaces" && /\[\[|\]\]/.test(text);
    if (!isMeantAsInterface) throw refusal(this.#source.file, "syntax", fault, fault.text);
    // Its keys must not fall to the interface above.
    const name = /^\[+([^[\]=]+)(?:\]|$)/.exec(text)?.[1]?.trim();
    this.#enter(2, name || `at line ${line}`, line);
    this.#current.faults.push(fault);
  }

  #enter(depth: number, name: string, line: number, beside?: string): void {
    const section = newSection({ name, line, above: this.#comments.splice(0), beside });
    this.#open.length = depth;
    this.#current.children.push(section);
    this.#open.push(section);
  }

  /** Returns how many further lines the value took. */
  #readEntry(text: string, line: number): number {
    const pair = parseKey(text);
    const parsed = pair && parseLongValue(pair.rest, (next) => this.#source.lines[line - 1 + next]);
    if (!pair || !parsed) {
      this.#current.faults.push({ line, text: pair ? BAD_QUOTES : NOT_A_SETTING });
      return 0;
    }
    this.#current.children.push({
      kind: "entry",
      name: pair.key,
      line,
      value: parsed.value,
      above: this.#comments.splice(0),
      beside: parsed.comment,
      caution: parsed.isCutShort || pair.rest.startsWith("#") ? CUT_SHORT : undefined,
    });
    return parsed.extraLines ?? 0;
  }
}

/** Reads rnsd's format. A line that cannot be read is a fault of the section that it is in. */
export function readRnsd(source: Source): Tree {
  return new RnsdReader(source).read();
}
