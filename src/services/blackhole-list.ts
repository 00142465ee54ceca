import * as v from "valibot";
import type { StorageAlarm } from "../storage/recovery.js";
import { VersionedFile } from "../storage/versioned-file.js";
import type { Blackholes } from "../transport/blackholes.js";
import { type Clock, SECOND } from "../transport/environment.js";
import { hexOf, type Packed, pack } from "../wire/packed.js";

const MAX_ENTRIES = 10_000;
const MAX_REASON_LENGTH = 256;

/** `until` is in seconds since 1970. */
const Entry = v.object({ until: v.optional(v.number()), reason: v.optional(v.string()) });
const Content = v.object({
  version: v.literal(1),
  identities: v.record(v.pipe(v.string(), v.regex(/^[0-9a-f]{32}$/)), Entry),
});

export type BlackholeEntry = v.InferOutput<typeof Entry>;

export interface BlackholeListOptions {
  readonly path: string;
  readonly alarm: StorageAlarm;
  readonly clock: Clock;
  readonly enforcer: Blackholes;
}

/** The identities that the operator has shut out, kept across restarts. */
export class BlackholeList {
  readonly #options: BlackholeListOptions;
  readonly #file: VersionedFile<v.InferOutput<typeof Content>>;
  readonly #entries = new Map<Packed, BlackholeEntry>();

  constructor(options: BlackholeListOptions) {
    this.#options = options;
    this.#file = new VersionedFile(options.path, options.alarm);
    const { identities } = this.#file.read(Content, { version: 1, identities: {} });
    for (const [hex, entry] of Object.entries(identities)) {
      this.#entries.set(pack(Buffer.from(hex, "hex")), entry);
    }
    options.enforcer.set(new Set(this.#entries.keys()));
    this.sweep();
  }

  get entries(): ReadonlyMap<Packed, BlackholeEntry> {
    return this.#entries;
  }

  /** False if the list is full, or the reason too long. */
  add(identity: Packed, entry: BlackholeEntry): boolean {
    if (this.#entries.size >= MAX_ENTRIES) return false;
    if ((entry.reason?.length ?? 0) > MAX_REASON_LENGTH) return false;
    this.#entries.set(identity, entry);
    this.#apply();
    return true;
  }

  /** False if it was not listed. */
  remove(identity: Packed): boolean {
    const wasListed = this.#entries.delete(identity);
    if (wasListed) this.#apply();
    return wasListed;
  }

  /** Lifts those whose time is up. */
  sweep(): void {
    const now = this.#options.clock.wallTime() / SECOND;
    const before = this.#entries.size;
    for (const [identity, { until }] of this.#entries) {
      if (until && now >= until) this.#entries.delete(identity);
    }
    if (this.#entries.size < before) this.#apply();
  }

  #apply(): void {
    this.#options.enforcer.set(new Set(this.#entries.keys()));
    const pairs = [...this.#entries].map(([identity, entry]) => [hexOf(identity), entry]);
    this.#file.write({ version: 1, identities: Object.fromEntries(pairs) });
  }
}
