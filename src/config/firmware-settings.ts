import * as v from "valibot";
import { type Option, option } from "../schema/option.js";

export const NAMED_SOURCES = {
  official: "https://github.com/markqvist/RNode_Firmware/releases",
  community: "https://github.com/liberatedsystems/RNode_Firmware_CE/releases",
} as const;

/** The address of the releases, in one spelling. Undefined for what cannot be one. */
export function sourceUrl(written: string): string | undefined {
  const text = written.trim();
  const named = Object.entries(NAMED_SOURCES).find(([name]) => name === text.toLowerCase());
  if (named) return named[1];
  if (!/^https?:\/\//i.test(text) || !URL.canParse(text)) return undefined;
  const url = new URL(text);
  if (url.username || url.password || url.search || url.hash) return undefined;
  return `${url.origin}${url.pathname}`.replace(/\/+$/, "");
}

export const SOURCE_RULE =
  "must be official, community, or an http or https address with no password or query";

function source(help: string): Option<string> {
  const { info, schema } = option.text({ help, default: "official" });
  const isSource = (text: string): boolean => sourceUrl(text) !== undefined;
  return { info, schema: v.pipe(schema, v.check(isSource, SOURCE_RULE)) };
}

/** The `firmware` section. */
export const firmware = {
  source: source(
    "Where RNode firmware is fetched from: official, community, or the address of a mirror of their releases.",
  ),
};
