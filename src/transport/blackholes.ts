import { ADDRESS_BYTES, sha256Text } from "../crypto/hashes.js";
import type { Announce } from "../wire/announce.js";
import type { Packed } from "../wire/packed.js";
import { announceOf, type PathFacts } from "./path.js";
import type { PathTable } from "./path-table.js";

/** The identities whose announces are dropped, so that nothing is routed to them. */
export class Blackholes {
  readonly #paths: PathTable;
  #identities: ReadonlySet<Packed> = new Set();

  constructor(paths: PathTable) {
    this.#paths = paths;
  }

  covers(announce: Announce): boolean {
    if (this.#identities.size === 0) return false;
    return this.#identities.has(sha256Text(announce.publicKey).slice(0, ADDRESS_BYTES));
  }

  coversPath(path: PathFacts): boolean {
    return this.#identities.size > 0 && this.covers(announceOf(path));
  }

  has(identityHash: Packed): boolean {
    return this.#identities.has(identityHash);
  }

  /** Replaces the list of identity hashes, and drops the paths of those that are new on it. */
  set(identities: ReadonlySet<Packed>): void {
    const hasGrown = [...identities].some((identity) => !this.#identities.has(identity));
    this.#identities = identities;
    if (!hasGrown) return;
    for (const path of [...this.#paths.all()]) {
      if (this.coversPath(path)) this.#paths.drop(path.destination);
    }
  }
}
