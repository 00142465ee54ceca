import { InvalidArgumentError } from "commander";
import { parseQuantity } from "../schema/units.js";
import { readHashText } from "../wire/hash-text.js";

export function parseHash(text: string): string {
  const hex = readHashText(text);
  if (hex) return hex;
  throw new InvalidArgumentError("It must be 32 hex digits.");
}

export function wholeNumber(least: number, most: number): (text: string) => number {
  return (text) => {
    const value = parseQuantity(text, undefined) ?? Number.NaN;
    if (Number.isInteger(value) && value >= least && value <= most) return value;
    throw new InvalidArgumentError(`It must be a whole number from ${least} to ${most}.`);
  };
}

export function byteCount(text: string): number {
  const bytes = Math.floor(parseQuantity(text, "bytes") ?? 0);
  if (bytes > 0) return bytes;
  throw new InvalidArgumentError("It must be a size such as 500kB, 20MB or 4GB.");
}

export function textUpTo(most: number): (text: string) => string {
  return (text) => {
    if (text.length <= most) return text;
    throw new InvalidArgumentError(`It may have at most ${most} characters.`);
  };
}

export function secondsUpTo(longest: string): (text: string) => number {
  return (text) => {
    const seconds = parseQuantity(text, "s") ?? 0;
    if (seconds > 0 && seconds <= (parseQuantity(longest, "s") ?? 0)) return seconds;
    throw new InvalidArgumentError(
      `It must be a time such as 30s, 5min or 2h, above 0 and up to ${longest}.`,
    );
  };
}
