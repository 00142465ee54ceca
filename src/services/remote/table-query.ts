import { isHash } from "../../crypto/hashes.js";
import type { Decoded } from "../../wire/msgpack.js";
import { type Packed, pack } from "../../wire/packed.js";

/** What `rnpath -R` asks for. */
export interface TableQuery {
  readonly table: "table" | "rates";
  readonly destination: Packed | undefined;
  readonly maxHops: number | undefined;
}

export function parseTableQuery(data: Decoded): TableQuery | undefined {
  if (!Array.isArray(data)) return undefined;
  const [table, destination = null, maxHops = null] = data;
  if (table !== "table" && table !== "rates") return undefined;
  if (destination !== null && !isHash(destination)) return undefined;
  if (maxHops !== null && typeof maxHops !== "number") return undefined;
  return {
    table,
    destination: destination ? pack(destination) : undefined,
    maxHops: maxHops ?? undefined,
  };
}
