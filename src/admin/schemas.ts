import * as v from "valibot";

export { described } from "../schema/described.js";

/** An address or an identity's hash. */
export const Hash = v.pipe(v.string(), v.regex(/^[0-9a-f]{32}$/, "must be 32 hex digits"));

export const maybeText = v.optional(v.string());
export const maybeNumber = v.optional(v.number());

export const Notice = v.object({ code: v.string(), message: v.string() });

/** A whole number in a query. */
export function queryInteger(
  least: number,
  most: number,
): v.GenericSchema<string | number, number> {
  const range = `must be a whole number from ${least} to ${most}`;
  return v.pipe(
    v.union([v.string(), v.number()], range),
    v.transform(Number),
    v.number(range),
    v.integer(range),
    v.minValue(least, range),
    v.maxValue(most, range),
  );
}
