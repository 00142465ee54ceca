import * as v from "valibot";
import { type Option, option } from "../schema/option.js";

const IDENTITY_HASH = /^[0-9a-f]{32}$/;

/** The reference's tools print a hash in angle brackets, and people paste it so. */
function bare(item: string): string {
  return item.replace(/^<(.*)>$/, "$1").toLowerCase();
}

function firstFault(items: readonly string[]): number {
  return items.findIndex((item) => !IDENTITY_HASH.test(item));
}

/** A list of identity hashes, which it gives in lower-case hex and each once. */
export function identityHashes(help: string, most: number): Option<readonly string[]> {
  const { info, schema } = option.list({ help: `${help} At most ${most}.` });
  const checked = v.pipe(
    schema,
    v.transform((items) => items.map(bare)),
    v.check(
      (items) => firstFault(items) < 0,
      ({ input }) =>
        "must be identity hashes of 32 hex digits, with commas between them. " +
        `Item ${firstFault(input) + 1} is not one`,
    ),
    v.transform((items) => [...new Set(items)]),
    v.maxLength(most, `must list at most ${most} identities`),
  );
  return { info, schema: checked };
}
