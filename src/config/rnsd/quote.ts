import { isDeepStrictEqual } from "node:util";
import type { Written } from "../../schema/option.js";
import { parseHeader, parseKey, parseLongValue } from "./syntax.js";

// rnsd's format has no escapes. Each function tries the ways to quote, plainest first, and takes
// the first that reads back the same. Some texts have none.

function quotings(text: string): string[] {
  const quotes = text.includes('"') ? ["'", '"'] : ['"', "'"];
  return [text, ...quotes.map((quote) => quote + text + quote)];
}

function valueQuotings(value: Written): string[] {
  if (typeof value === "string") {
    // The empty text is left out as a bare value, where a comment would seem to be the value.
    return [...quotings(value).filter(Boolean), `"""${value}"""`, `'''${value}'''`];
  }
  const items = value.map((item) => quoteValue(item) ?? item);
  return [items.length > 1 ? items.join(", ") : `${items.join("")},`];
}

export function quoteValue(value: Written): string | undefined {
  return valueQuotings(value).find((text) => {
    const [first = "", ...rest] = text.split("\n");
    if ([first, ...rest].some((line) => line.endsWith("\r") || line.includes("\0"))) return false;
    const parsed = parseLongValue(parseKey(`key = ${first}`)?.rest ?? "", (next) => rest[next - 1]);
    const isWhole = parsed?.comment === undefined && (parsed?.extraLines ?? 0) === rest.length;
    return isWhole && isDeepStrictEqual(parsed?.value, value);
  });
}

export function quoteKey(key: string): string | undefined {
  const usable = quotings(key).filter((text) => !/^[#[]|[\n\0]/.test(text));
  return usable.find((text) => parseKey(`${text} = value`)?.key === key);
}

export function quoteHeader(name: string, depth: number): string | undefined {
  const headers = quotings(name).map((text) => "[".repeat(depth) + text + "]".repeat(depth));
  return headers.find((text) => {
    const header = parseHeader(text);
    return header?.name === name && header.depth === depth && !/[\n\0]/.test(text);
  });
}
