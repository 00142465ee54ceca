import * as v from "valibot";
import type { StorageAlarm } from "../../storage/recovery.js";
import { VersionedFile } from "../../storage/versioned-file.js";
import { type Clock, HOUR, MINUTE, SECOND, type Timer } from "../../transport/environment.js";
import type { DiscoveredReport } from "../reports.js";
import { DescriptionSchema, HexHash } from "./description.js";

export const MAX_DISCOVERED = 512;
const DAY = 24 * HOUR;
const FORGET_AFTER_MS = 7 * DAY;
const SAVE_DELAY_MS = 5 * MINUTE;
const STATUS_ORDER = ["available", "unknown", "stale"];

const SightingSchema = v.object({
  description: DescriptionSchema,
  /** The identity that signed the announce. */
  networkId: HexHash,
  stamp: v.number(),
  hops: v.number(),
  /** By the wall clock, in milliseconds. */
  heardAt: v.number(),
});
const FileSchema = v.object({ version: v.literal(1), interfaces: v.array(SightingSchema) });

export type Sighting = v.InferOutput<typeof SightingSchema>;

export interface TableOptions {
  readonly path: string;
  readonly alarm: StorageAlarm;
  readonly clock: Clock;
  /** Asked at every listing too, since the config and the blackholes change. */
  readonly admits: (sighting: Sighting) => boolean;
}

/** The signer is part of it, so that nobody can replace another's entry. */
function keyOf({ networkId, description }: Sighting): string {
  return [networkId, description.transportId, description.type, description.name].join(" ");
}

/** The interfaces that other nodes have published. */
export class DiscoveredTable {
  readonly #options: TableOptions;
  readonly #file: VersionedFile<v.InferOutput<typeof FileSchema>>;
  /** The one that was heard longest ago comes first. */
  readonly #sightings = new Map<string, Sighting>();
  #pendingSave: Timer | undefined;

  constructor(options: TableOptions) {
    this.#options = options;
    this.#file = new VersionedFile(options.path, options.alarm);
    const stored = this.#file.read(FileSchema, { version: 1, interfaces: [] });
    for (const sighting of stored.interfaces) this.#put(sighting);
  }

  add(sighting: Sighting): void {
    if (!this.#options.admits(sighting)) return;
    this.#put(sighting);
    this.#pendingSave ??= this.#options.clock.after(SAVE_DELAY_MS, () => this.flush());
  }

  admits(sighting: Sighting): boolean {
    return this.#options.admits(sighting);
  }

  /** The most promising first. */
  list(): Sighting[] {
    const rank = (sighting: Sighting): number => STATUS_ORDER.indexOf(this.statusOf(sighting));
    return this.#remembered()
      .filter(this.#options.admits)
      .sort((a, b) => rank(a) - rank(b) || b.stamp - a.stamp || b.heardAt - a.heardAt);
  }

  statusOf(sighting: Sighting): DiscoveredReport["status"] {
    const age = this.#ageOf(sighting);
    if (age > 3 * DAY) return "stale";
    return age > DAY ? "unknown" : "available";
  }

  reports(): DiscoveredReport[] {
    return this.list().map((sighting) => {
      const { passphrase, networkName, ...open } = sighting.description;
      return {
        ...open,
        hasAccessCode: Boolean(passphrase || networkName),
        networkId: sighting.networkId,
        stamp: sighting.stamp,
        hops: sighting.hops,
        status: this.statusOf(sighting),
        heardSecondsAgo: Math.round(this.#ageOf(sighting) / SECOND),
      };
    });
  }

  flush(): void {
    if (!this.#pendingSave) return;
    this.#pendingSave.cancel();
    this.#pendingSave = undefined;
    this.#file.write({ version: 1, interfaces: this.#remembered() });
  }

  #ageOf({ heardAt }: Sighting): number {
    return Math.max(0, this.#options.clock.wallTime() - heardAt);
  }

  #remembered(): Sighting[] {
    return [...this.#sightings.values()].filter((each) => this.#ageOf(each) <= FORGET_AFTER_MS);
  }

  #put(sighting: Sighting): void {
    const key = keyOf(sighting);
    this.#sightings.delete(key);
    this.#sightings.set(key, sighting);
    const [oldest] = this.#sightings.keys();
    if (oldest && this.#sightings.size > MAX_DISCOVERED) this.#sightings.delete(oldest);
  }
}
