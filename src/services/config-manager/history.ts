import { readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import * as v from "valibot";
import { codeOf, RngateError } from "../../errors.js";
import { isTrueTime } from "../../storage/downtime.js";
import { layoutOf } from "../../storage/layout.js";
import type { StorageAlarm } from "../../storage/recovery.js";
import { VersionedFile } from "../../storage/versioned-file.js";
import type { HistoryEntry } from "./shapes.js";
import { isSame, type Snapshot, StoredSnapshot, stored, unstored } from "./snapshot.js";

const MOST_HISTORY_ENTRIES = 50;

const Content = v.object({
  version: v.literal(1),
  time: v.optional(v.string()),
  source: v.string(),
  summary: v.string(),
  config: v.optional(StoredSnapshot),
});
type Content = v.InferOutput<typeof Content>;
const EMPTY: Content = { version: 1, source: "", summary: "" };

export type Source = "file" | "api" | "command" | "signal" | "backup" | "rollback";

export interface Version extends Omit<HistoryEntry, "isRunning"> {
  readonly snapshot: Snapshot;
}

/** The configs that the folder has had, one file each, so that a change writes only its own. */
export class History {
  readonly #folder: string;
  readonly #alarm: StorageAlarm;

  constructor(configFolder: string, alarm: StorageAlarm) {
    this.#folder = layoutOf(configFolder).configHistory;
    this.#alarm = alarm;
  }

  /** Newest first. */
  list(running?: Snapshot): HistoryEntry[] {
    let isFound = false;
    return this.#ids().flatMap((id) => {
      const version = this.#read(id);
      if (!version) return [];
      const { snapshot, ...facts } = version;
      const isRunning = !isFound && isSame(running, snapshot);
      isFound ||= isRunning;
      return { ...facts, isRunning };
    });
  }

  get(id: number): Version {
    const version = this.#read(id);
    if (version) return version;
    const message = `There is no version ${id} in the history, which keeps the latest ${MOST_HISTORY_ENTRIES}.`;
    throw new RngateError("no_such_version", message);
  }

  /** The latest that is older than `id`. */
  before(id = Number.POSITIVE_INFINITY): Version | undefined {
    for (const older of this.#ids().filter((each) => each < id)) {
      const version = this.#read(older);
      if (version) return version;
    }
    return undefined;
  }

  /** Does nothing if this is the latest already. False if it could not be saved. */
  record(snapshot: Snapshot, source: Source, summary: string): boolean {
    if (isSame(this.before()?.snapshot, snapshot)) return true;
    const ids = this.#ids();
    const time = isTrueTime(Date.now()) ? new Date().toISOString() : undefined;
    const content: Content = { version: 1, time, source, summary, config: stored(snapshot) };
    if (!this.#fileOf((ids[0] ?? 0) + 1).write(content)) return false;
    for (const id of ids.slice(MOST_HISTORY_ENTRIES - 1)) rmSync(this.#pathOf(id), { force: true });
    return true;
  }

  #ids(): number[] {
    try {
      const names = readdirSync(this.#folder).filter((name) => /^[1-9]\d{0,11}\.json$/.test(name));
      return names.map((name) => Number.parseInt(name, 10)).sort((one, other) => other - one);
    } catch (error) {
      if (codeOf(error) !== undefined) return [];
      throw error;
    }
  }

  #pathOf(id: number): string {
    return join(this.#folder, `${id}.json`);
  }

  #fileOf(id: number): VersionedFile<Content> {
    return new VersionedFile(this.#pathOf(id), this.#alarm);
  }

  #read(id: number): Version | undefined {
    const { config, time, source, summary } = this.#fileOf(id).read(Content, EMPTY);
    return config && { id, time, source, summary, snapshot: unstored(config) };
  }
}
