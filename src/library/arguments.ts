import { RngateError } from "../errors.js";
import { readHashText } from "../wire/hash-text.js";
import { type Packed, pack } from "../wire/packed.js";

// Programs in plain JavaScript get no help from the types, so what they pass is checked here.

const MAX_NAME_LENGTH = 256;

/** Text is sent as UTF-8. */
export type Bytes = Uint8Array | string;

export function invalid(message: string): RngateError {
  return new RngateError("invalid_argument", message);
}

/** A copy, so that the caller may reuse its buffer. */
export function bufferOf(data: Bytes): Buffer {
  if (typeof data === "string") return Buffer.from(data);
  if (data instanceof Uint8Array) return Buffer.from(data);
  throw invalid(`Data must be a string or a Uint8Array, not ${typeof data}.`);
}

export function hashBytes(what: string, text: string): Buffer {
  const hex = typeof text === "string" ? readHashText(text) : undefined;
  if (hex) return Buffer.from(hex, "hex");
  throw invalid(`${what} must be a string of 32 hex digits.`);
}

export function addressOf(text: string): Packed {
  return pack(hashBytes("An address", text));
}

export function checkedName(name: string): string {
  const fits = typeof name === "string" && name.length <= MAX_NAME_LENGTH;
  if (fits && !name.split(".").includes("")) return name;
  throw invalid(
    `A name is words joined by dots, such as "app.chat", up to ${MAX_NAME_LENGTH} characters.`,
  );
}

export function checkedAmount(key: string, amount: number | undefined): number | undefined {
  if (amount === undefined || (typeof amount === "number" && amount > 0)) return amount;
  throw invalid(`${key} must be a number above 0.`);
}

export function checkedIndex(what: string, index: number, most: number): number {
  if (Number.isInteger(index) && index >= 0 && index <= most) return index;
  throw invalid(`${what} must be a whole number from 0 to ${most}.`);
}

export function checkedPath(path: string): string {
  if (typeof path === "string") return path;
  throw invalid('A request\'s path must be a string, such as "/time".');
}

/** A string would pass for options that set nothing, and the program would join the wrong node. */
export function checkOptions(call: string, options: object): void {
  if (typeof options === "object" && options !== null) return;
  throw invalid(`${call} takes an object of options.`);
}
