import { isHash } from "../../crypto/hashes.js";
import { RngateError } from "../../errors.js";
import type { Decoded } from "../../wire/msgpack.js";
import { type Packed, pack } from "../../wire/packed.js";
import { MAX_ENTRIES, MAX_REASON_LENGTH, type SourcedEntry } from "../blackhole-list.js";

export const LIST_DESTINATION = "rnstransport.info.blackhole";
export const LIST_PATH = "/list";

function badList(cause: string): RngateError {
  return new RngateError("bad_response", `Its answer ${cause}.`);
}

/** `rnpath -b` prints a reason to the terminal as it is. */
function printable(reason: string): string {
  return reason.slice(0, MAX_REASON_LENGTH).replace(/[\p{Cc}\p{Cs}]/gu, " ");
}

function parseEntry(fields: Decoded): SourcedEntry | undefined {
  if (!(fields instanceof Map)) return undefined;
  const source = fields.get("source");
  const until = fields.get("until") ?? undefined;
  const reason = fields.get("reason") ?? undefined;
  if (!isHash(source)) return undefined;
  if (until !== undefined && (typeof until !== "number" || Number.isNaN(until))) return undefined;
  if (reason !== undefined && typeof reason !== "string") return undefined;
  return {
    source: source.toString("hex"),
    // JSON cannot hold an infinity.
    until: until ? Math.min(Math.max(until, 1), Number.MAX_SAFE_INTEGER) : undefined,
    reason: reason && printable(reason),
  };
}

/** Reads another node's blackhole list, whole or not at all. */
export function parsePublishedList(data: Decoded): Map<Packed, SourcedEntry> | RngateError {
  if (!(data instanceof Map)) return badList("is not a list of identities");
  if (data.size > MAX_ENTRIES) {
    return badList(`has ${data.size} entries, over the limit of ${MAX_ENTRIES}`);
  }
  const list = new Map<Packed, SourcedEntry>();
  for (const [identity, fields] of data) {
    const entry = parseEntry(fields);
    if (!isHash(identity) || !entry) return badList("has a malformed entry");
    list.set(pack(identity), entry);
  }
  return list;
}
