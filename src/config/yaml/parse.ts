import { type Document, type ErrorCode, Lexer, LineCounter, Parser, parseDocument } from "yaml";
import { LIMITS } from "../limits.js";
import { refusal } from "../problems.js";
import type { Fault } from "../tree.js";

export interface ParsedYaml {
  readonly text: string;
  readonly document: Document.Parsed;
  /** The first syntax error. Later ones mostly follow from it. */
  readonly fault: Fault | undefined;
  lineAt(offset: number): number;
}

// The library's own messages quote the file, secrets and all, so none is passed on.
const ADVICE: Partial<Record<ErrorCode, string>> = {
  TAB_AS_INDENT: "YAML does not allow tabs before a key. Indent with spaces",
  BAD_INDENT: "the indentation is uneven, or a bracket is not closed. Line up the keys",
  BAD_DQ_ESCAPE: "a backslash in double quotes is an escape. Put the value in 'single quotes'",
  BAD_SCALAR_START: "a value that begins with a symbol needs 'single quotes' around it",
  BLOCK_AS_IMPLICIT_KEY:
    "the next line is indented too far, or the value holds a colon and needs 'single quotes'",
  MULTIPLE_DOCS: "a second YAML document begins here. Remove the --- line",
};
const GENERAL_ADVICE =
  "this is not valid YAML. Write key: value, in line with its neighbours, " +
  "and put a value with symbols in 'single quotes'";

/** Refuses deep nesting before the library's recursive stage meets it. */
export function checkNesting(file: string, text: string): void {
  const parser = new Parser();
  for (const lexeme of new Lexer().lex(text)) {
    Array.from(parser.next(lexeme));
    // The stack also holds the document and the value being read.
    if (parser.stack.length > LIMITS.nesting + 3) {
      const line = text.slice(0, parser.offset).split("\n").length;
      const why = `values are nested more than ${LIMITS.nesting} deep. Check brackets and indents`;
      throw refusal(file, "limit", { line }, why);
    }
  }
}

/** Parses with every scalar as text and with repeated keys kept. */
export function parseYaml(lines: readonly string[]): ParsedYaml {
  const text = `${lines.join("\n")}\n`;
  const lineCounter = new LineCounter();
  const options = { schema: "failsafe", uniqueKeys: false, prettyErrors: false, lineCounter };
  const document = parseDocument(text, options);
  const lineAt = (offset: number): number => lineCounter.linePos(offset).line;
  const [first] = document.errors;
  const fault = first && {
    line: Math.min(lineAt(first.pos[0]), lines.length),
    text: ADVICE[first.code] ?? GENERAL_ADVICE,
  };
  return { text, document, fault, lineAt };
}
