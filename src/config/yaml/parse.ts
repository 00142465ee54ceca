import {
  type Document,
  type ErrorCode,
  isScalar,
  Lexer,
  LineCounter,
  Parser,
  parseDocument,
  visit,
} from "yaml";
import { LIMITS } from "../limits.js";
import { refusal } from "../problems.js";
import type { Fault } from "../tree.js";

export interface ParsedYaml {
  readonly text: string;
  readonly document: Document.Parsed;
  /** The first syntax error. Later ones mostly follow from it. */
  readonly fault: Fault | undefined;
  readonly isTooDeep?: boolean;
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

/** Refuses a file that is too dense for the library to parse quickly. */
export function checkDensity(file: string, lines: readonly string[]): void {
  let count = 0;
  for (const _ of new Lexer().lex(lines.join("\n"))) {
    if (++count > LIMITS.yamlTokens) {
      const why = `the file has more than ${LIMITS.yamlTokens} words and signs. Shorten it`;
      throw refusal(file, "limit", {}, why);
    }
  }
}

/** Where the nesting gets too deep for the library's recursive stage to be given the text. */
function tooDeepAt(text: string): number | undefined {
  const parser = new Parser();
  for (const lexeme of new Lexer().lex(text)) {
    Array.from(parser.next(lexeme));
    // The stack also holds the document and the value being read.
    if (parser.stack.length > LIMITS.nesting + 3) return parser.offset;
  }
  return undefined;
}

/** YAML allows ": value", and gives it to a mapping whatever its indent. */
function missingKeyIn(document: Document): number | undefined {
  let offset: number | undefined;
  visit(document, {
    Pair(_index, { key }) {
      if (isScalar(key) && key.type === "PLAIN" && key.value === "") offset ??= key.range?.[0];
    },
  });
  return offset;
}

/** Parses with every scalar as text and with repeated keys kept. */
export function parseYaml(lines: readonly string[]): ParsedYaml {
  const text = `${lines.join("\n")}\n`;
  const lineCounter = new LineCounter();
  const options = { schema: "failsafe", uniqueKeys: false, prettyErrors: false, lineCounter };
  const tooDeep = tooDeepAt(text);
  const document = parseDocument(text.slice(0, tooDeep), options);
  const lineAt = (offset: number): number => lineCounter.linePos(offset).line;
  if (tooDeep !== undefined) {
    const why = `values are nested more than ${LIMITS.nesting} deep. Check brackets and indents`;
    const fault = { line: lineAt(tooDeep - 1), text: why };
    return { text, document, fault, isTooDeep: true, lineAt };
  }
  const [first] = document.errors;
  const offset = first ? first.pos[0] : missingKeyIn(document);
  if (offset === undefined) return { text, document, fault: undefined, lineAt };
  const fault = {
    line: Math.min(lineAt(offset), lines.length),
    text: (first && ADVICE[first.code]) ?? GENERAL_ADVICE,
  };
  return { text, document, fault, lineAt };
}
