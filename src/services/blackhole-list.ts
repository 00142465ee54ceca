import * as v from "valibot";
import { isTrueTime } from "../storage/downtime.js";
import type { StorageAlarm } from "../storage/recovery.js";
import { VersionedFile } from "../storage/versioned-file.js";
import type { Blackholes } from "../transport/blackholes.js";
import { type Clock, SECOND } from "../transport/environment.js";
import { hexOf, type Packed, packHex } from "../wire/packed.js";

export const MAX_ENTRIES = 10_000;
export const MAX_REASON_LENGTH = 256;
const LEAST_JUMP_MS = 2 * SECOND;

export const HexHash = v.pipe(v.string(), v.toLowerCase(), v.regex(/^[0-9a-f]{32}$/));
/** In seconds since 1970. Null and infinity mean what absence does: for ever. */
const Until = v.pipe(
  v.nullable(v.number()),
  v.transform((until) => (until !== null && Number.isFinite(until) ? until : undefined)),
);
const Reason = v.pipe(
  v.nullable(v.string()),
  v.transform((text) => (text === null ? undefined : wellFormed(text.slice(0, MAX_REASON_LENGTH)))),
);
const Entry = v.object({ until: v.optional(Until), reason: v.optional(Reason) });
/** `destination` is the address by which the operator named it. Its path is gone by then. */
const OwnEntry = v.object({ ...Entry.entries, destination: v.optional(HexHash) });
const Content = v.object({
  version: v.literal(1),
  identities: v.record(HexHash, OwnEntry),
});

/** An entry of another node's list. `source` is whoever first made it, by that node's word. */
export const SourcedEntry = v.object({ ...Entry.entries, source: HexHash });

export type BlackholeEntry = v.InferOutput<typeof OwnEntry>;
export type SourcedEntry = v.InferOutput<typeof SourcedEntry>;

/** Mends a lone surrogate, for which Python would refuse the whole list. */
function wellFormed(text: string): string {
  return Buffer.from(text).toString();
}

export interface BlackholeListOptions {
  readonly path: string;
  readonly alarm: StorageAlarm;
  readonly clock: Clock;
  readonly enforcer: Blackholes;
}

/** The identities that the operator has shut out, kept across restarts, and those of its sources. */
export class BlackholeList {
  readonly #options: BlackholeListOptions;
  readonly #file: VersionedFile<v.InferOutput<typeof Content>>;
  readonly #entries = new Map<Packed, BlackholeEntry>();
  readonly #followed = new Map<string, Map<Packed, SourcedEntry>>();
  /** Those whose end was worked out in this run, from the wall clock as it stood. */
  readonly #added = new Set<Packed>();
  #wallOffsetMs: number;
  #isSaved = true;

  constructor(options: BlackholeListOptions) {
    this.#options = options;
    this.#wallOffsetMs = options.clock.wallTime() - options.clock.now();
    this.#file = new VersionedFile(options.path, options.alarm);
    const { identities } = this.#file.read(Content, { version: 1, identities: {} });
    for (const [hex, entry] of Object.entries(identities)) {
      this.#entries.set(packHex(hex), entry);
    }
    this.#enforce();
    this.sweep();
  }

  /** The operator's own. */
  get entries(): ReadonlyMap<Packed, BlackholeEntry> {
    return this.#entries;
  }

  /** False if the last change holds only until the gateway stops. */
  get isSaved(): boolean {
    return this.#isSaved;
  }

  /** Those of the sources. An identity comes once for each source that lists it. */
  *followedEntries(): Generator<[Packed, SourcedEntry]> {
    for (const list of this.#followed.values()) yield* list;
  }

  /** Replaces all that came from this source. */
  follow(source: string, list: ReadonlyMap<Packed, SourcedEntry>): void {
    const current = new Map(list);
    this.#liftExpired(current);
    this.#followed.set(source, current);
    this.#enforce();
  }

  /** False if the list is full, or the reason too long. */
  add(identity: Packed, entry: BlackholeEntry): boolean {
    if (this.#entries.size >= MAX_ENTRIES && !this.#entries.has(identity)) return false;
    if ((entry.reason?.length ?? 0) > MAX_REASON_LENGTH) return false;
    this.#followClock();
    this.#entries.set(identity, v.parse(OwnEntry, entry));
    this.#added.add(identity);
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
    this.#followClock();
    if (this.#liftExpired(this.#entries)) this.#apply();
    const shortened = [...this.#followed.values()].filter((list) => this.#liftExpired(list));
    if (shortened.length > 0) this.#enforce();
  }

  /** A week stays a week when the clock is set. A true date from an earlier run stays that date. */
  #followClock(): void {
    const { clock } = this.#options;
    const jumpMs = clock.wallTime() - clock.now() - this.#wallOffsetMs;
    this.#wallOffsetMs += jumpMs;
    if (Math.abs(jumpMs) < LEAST_JUMP_MS) return;
    let isMoved = false;
    for (const [identity, entry] of this.#entries) {
      if (!entry.until || (isTrueTime(entry.until * SECOND) && !this.#added.has(identity)))
        continue;
      this.#entries.set(identity, { ...entry, until: entry.until + jumpMs / SECOND });
      this.#added.add(identity);
      isMoved = true;
    }
    if (isMoved) this.#apply();
  }

  /** Whether there were any. */
  #liftExpired(list: Map<Packed, BlackholeEntry>): boolean {
    const now = this.#options.clock.wallTime() / SECOND;
    const before = list.size;
    for (const [identity, { until }] of list) {
      if (until && now >= until) list.delete(identity);
    }
    return list.size < before;
  }

  #enforce(): void {
    const identities = new Set(this.#entries.keys());
    for (const [identity] of this.followedEntries()) identities.add(identity);
    this.#options.enforcer.set(identities);
  }

  #apply(): void {
    for (const identity of this.#added) {
      if (!this.#entries.has(identity)) this.#added.delete(identity);
    }
    this.#enforce();
    const pairs = [...this.#entries].map(([identity, entry]) => [hexOf(identity), entry]);
    this.#isSaved = this.#file.write({ version: 1, identities: Object.fromEntries(pairs) });
  }
}
