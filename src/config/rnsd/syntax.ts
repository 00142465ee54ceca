import type { Written } from "../../schema/option.js";

// The pieces of one line in rnsd's format. Each is found in a single pass over the line.

/** Python's idea of white space, which differs from JavaScript's in a few control characters. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: these are the ones that differ
const SPACE = /[\p{White_Space}\x1c-\x1f]/u;

export function skipSpace(text: string, from = 0): number {
  let index = from;
  while (SPACE.test(text.charAt(index))) index++;
  return index;
}

function trimEnd(text: string): string {
  let end = text.length;
  while (SPACE.test(text.charAt(end - 1))) end--;
  return text.slice(0, end);
}

function isQuote(character: string | undefined): character is string {
  return character === '"' || character === "'";
}

function endsLine(character: string | undefined): boolean {
  return character === undefined || character === "#";
}

function commentFrom(text: string, from: number): string | undefined {
  return text.slice(skipSpace(text, from)) || undefined;
}

/** There are no escapes: a quote closes only where the right thing follows it. */
function closingQuote(
  text: string,
  quote: string,
  from: number,
  mayFollow: (character: string | undefined) => boolean,
): number | undefined {
  for (let at = text.indexOf(quote, from); at >= 0; at = text.indexOf(quote, at + 1)) {
    if (mayFollow(text[skipSpace(text, at + quote.length)])) return at;
  }
  return undefined;
}

export interface Header {
  readonly name: string;
  readonly depth: number;
  readonly comment: string | undefined;
}

function bracketRun(text: string, from: number, bracket: string): { count: number; end: number } {
  let count = 0;
  let end = skipSpace(text, from);
  for (; text[end] === bracket; count++) end = skipSpace(text, end + 1);
  return { count, end };
}

export function parseHeader(line: string): Header | undefined {
  const { count: depth, end: start } = bracketRun(line, 0, "[");
  for (let at = line.indexOf("]", start + 1); at >= 0; ) {
    const closing = bracketRun(line, at, "]");
    const written = endsLine(line[closing.end]) ? trimEnd(line.slice(start, at)) : undefined;
    const isQuoted = isQuote(line[start]);
    if (written !== undefined && (!isQuoted || written.at(-1) === line[start])) {
      const name = isQuoted ? written.slice(1, -1) : written;
      if (closing.count !== depth || trimEnd(name) === "") return undefined;
      return { name, depth, comment: commentFrom(line, closing.end) };
    }
    at = line.indexOf("]", closing.end);
  }
  return undefined;
}

/** Splits `key = rest`. */
export function parseKey(line: string): { key: string; rest: string } | undefined {
  const text = line.slice(skipSpace(line));
  const [first] = text;
  const end = isQuote(first)
    ? closingQuote(text, first, 1, (next) => next === "=")
    : text.indexOf("=");
  if (end === undefined || end <= 0) return undefined;
  return {
    key: isQuote(first) ? text.slice(1, end) : trimEnd(text.slice(0, end)),
    rest: text.slice(skipSpace(text, text.indexOf("=", end) + 1)),
  };
}

export interface ParsedValue {
  readonly value: Written;
  readonly comment: string | undefined;
  /** The comment touches the value, so its writer may have meant it as part of the value. */
  readonly isCutShort?: boolean;
}

function parseItem(text: string, start: number): { item: string; next: number } | undefined {
  const first = text[start];
  if (isQuote(first)) {
    const end =
      closingQuote(text, first, start + 1, (next) => next === ",") ??
      closingQuote(text, first, start + 1, endsLine);
    if (end === undefined) return undefined;
    return { item: text.slice(start + 1, end), next: skipSpace(text, end + 1) };
  }
  let next = start;
  while (!endsLine(text[next]) && text[next] !== ",") next++;
  return next === start ? undefined : { item: trimEnd(text.slice(start, next)), next };
}

/** A value on one line. Any comma outside quotes makes it a list. */
function parseValue(text: string): ParsedValue | undefined {
  if (endsLine(text[0])) return { value: "", comment: commentFrom(text, 0) };
  if (text[0] === "," && endsLine(text[skipSpace(text, 1)])) {
    return { value: [], comment: commentFrom(text, 1) };
  }
  const items: string[] = [];
  let at = 0;
  while (!endsLine(text[at])) {
    const { item, next } = parseItem(text, at) ?? {};
    if (item === undefined || next === undefined) return undefined;
    if (text[next] !== ",") {
      const comment = commentFrom(text, next);
      if (items.length > 0) return { value: [...items, item], comment };
      const isBare = comment !== undefined && !isQuote(text[0]);
      const isCutShort = isBare && (next === item.length || /^#\S/.test(comment));
      return { value: item, comment, isCutShort };
    }
    items.push(item);
    at = skipSpace(text, next + 1);
  }
  return { value: items, comment: commentFrom(text, at) };
}

/** A value of any kind that begins with `text`. `lineAfter(1)` is the line below it. */
export function parseLongValue(
  text: string,
  lineAfter: (offset: number) => string | undefined,
): (ParsedValue & { extraLines?: number }) | undefined {
  const quote = text.slice(0, 3);
  if (quote !== '"""' && quote !== "'''") return parseValue(text);
  const parts: string[] = [];
  let line: string | undefined = text.slice(3);
  while (line !== undefined && !line.includes(quote)) {
    parts.push(line);
    line = lineAfter(parts.length);
  }
  if (line === undefined) return undefined;
  const end = closingQuote(line, quote, 0, endsLine);
  if (end === undefined) return undefined;
  const value = [...parts, line.slice(0, end)].join("\n");
  return { value, comment: commentFrom(line, end + 3), extraLines: parts.length };
}
