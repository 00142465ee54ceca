import { ClassicLevel } from "classic-level";
import * as v from "valibot";
import { codeOf, messageOf, RngateError } from "../errors.js";
import { type Clock, SECOND, type Timer } from "../transport/environment.js";
import type { PathTable } from "../transport/path-table.js";
import { type Packed, pack, unpack } from "../wire/packed.js";
import { downtimeSince } from "./downtime.js";
import { decodePathRecord, encodePathRecord, type PathRecord } from "./path-record.js";
import { newerFormatProblem, type StorageAlarm, setAside, Versioned } from "./recovery.js";
import { SaveMark } from "./save-mark.js";

const FORMAT_VERSION = 1;
const SAVE_DELAY_MS = 10 * SECOND;
const READ_CHUNK = 250;
const WRITE_CHUNK = 1000;
/** So many are read before routing begins. The rest follow, and any that is asked for goes first. */
const READ_BEFORE_START = 2000;
/** Every other key is a destination, which is longer. */
const META_KEY = Buffer.from("meta");
const LOST_OR_SHORT_FILE = /No such file|\.ldb: Invalid argument/;

const Meta = v.object({ storeTime: v.number(), wallTime: v.number() });

type Meta = v.InferOutput<typeof Meta>;
type Database = ClassicLevel<Buffer, Buffer>;

export interface PathStoreOptions {
  readonly location: string;
  readonly clock: Clock;
  readonly paths: PathTable;
  readonly alarm: StorageAlarm;
  restore(record: PathRecord): void;
}

class NewerFormat extends Error {}

function rootCause(error: unknown): unknown {
  return error instanceof Error && error.cause ? error.cause : error;
}

function metaIn(stored: Buffer | undefined): Meta | undefined {
  if (!stored) return undefined;
  const versioned = v.parse(Versioned, stored.toString());
  if (versioned.version > FORMAT_VERSION) {
    throw new NewerFormat(newerFormatProblem(versioned.version));
  }
  return v.parse(Meta, versioned);
}

/** Keeps the path table on disk, in batches. The gateway runs on if that fails. */
export class PathStore {
  readonly #options: PathStoreOptions;
  readonly #mark: SaveMark;
  readonly #changed = new Set<Packed>();
  /** Relays whose paths were dropped while the store was being read. */
  readonly #droppedRelays = new Set<Packed>();
  #database: Database | undefined;
  #timeOffset: number | undefined;
  #hasRestored = false;
  #isClosed = true;
  #beingRestored: Packed | undefined;
  #letStart: () => void = () => {};
  #timer: Timer | undefined;
  #saving: Promise<void> = Promise.resolve();

  constructor(options: PathStoreOptions) {
    this.#options = options;
    this.#mark = new SaveMark(options.location, options.alarm);
  }

  /** Begins to load the stored paths. It rejects only if another gateway has the store open. */
  async open(): Promise<void> {
    this.#isClosed = false;
    this.#options.paths.onChange = (destination) => {
      if (destination !== this.#beingRestored) this.#noteChange(destination);
    };
    const mayStart = new Promise<void>((resolve) => {
      this.#letStart = resolve;
    });
    const loading = this.#loadAtStart();
    this.#saving = loading.catch(() => {});
    await Promise.race([loading, mayStart]);
  }

  async close(): Promise<void> {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.#options.paths.onChange = () => {};
    await this.#save();
    this.#timer?.cancel();
    await this.#database?.close();
  }

  async #loadAtStart(): Promise<void> {
    try {
      await this.#loadOrStartAfresh();
    } catch (error) {
      if (codeOf(rootCause(error)) !== "LEVEL_LOCKED") return this.#giveUpForNow(error);
      this.#isClosed = true;
      const message = `Another rngate is using ${this.#options.location}. Stop it, or use another --config.`;
      throw new RngateError("already_running", message);
    }
  }

  /** LevelDB would go on appending behind a torn record, where nothing is ever read back. */
  async #giveUpForNow(error: unknown): Promise<void> {
    const { location, alarm } = this.#options;
    const cause = messageOf(rootCause(error));
    alarm(location, error instanceof NewerFormat ? cause : `paths are not saved: ${cause}`);
    await this.#database?.close().catch(() => {});
    this.#database = undefined;
    this.#scheduleSave();
  }

  async #loadOrStartAfresh(): Promise<void> {
    const { location, alarm, paths } = this.#options;
    try {
      await this.#load();
    } catch (error) {
      const cause = rootCause(error);
      const isDamaged =
        codeOf(cause) === "LEVEL_CORRUPTION" ||
        v.isValiError(error) ||
        LOST_OR_SHORT_FILE.test(messageOf(cause));
      if (!isDamaged) throw error;
      alarm(location, `it was damaged, and is now at ${setAside(location)}`);
      await this.#load();
      for (const path of paths.all()) this.#noteChange(path.destination);
    }
  }

  async #load(): Promise<void> {
    const database: Database = new ClassicLevel(this.#options.location, {
      keyEncoding: "buffer",
      valueEncoding: "buffer",
      // Keys and signatures do not compress, and nothing is read twice.
      compression: false,
      cacheSize: 64 * 1024,
      writeBufferSize: 1024 * 1024,
    });
    try {
      await database.open();
      const meta = metaIn(await database.get(META_KEY));
      this.#timeOffset ??= this.#offsetFrom(meta);
      const isWhole = await this.#restoreAll(database, this.#timeOffset);
      if (!isWhole || this.#mark.isAheadOf(meta?.storeTime)) {
        const { location, alarm } = this.#options;
        alarm(location, "a part was damaged, and is left out. Those paths are learnt again");
      }
      this.#hasRestored = true;
      this.#database = database;
    } catch (error) {
      await database.close();
      throw error;
    }
  }

  /** Time spent switched off counts against paths only if the wall clock can tell how long. */
  #offsetFrom(meta: Meta | undefined): number {
    const { clock } = this.#options;
    return meta ? meta.storeTime + downtimeSince(meta.wallTime, clock) - clock.now() : 0;
  }

  /** Tells whether every record was whole. */
  async #restoreAll(database: Database, timeOffset: number): Promise<boolean> {
    const { paths } = this.#options;
    const iterator = database.iterator({ highWaterMarkBytes: 1024 * 1024 });
    paths.onMiss = (destination) => this.#restoreAhead(database, destination, timeOffset);
    paths.onDropVia = (relay) => this.#droppedRelays.add(relay);
    // A stop cuts the reading short, unless that would leave records behind that were dropped.
    const goesOn = (): boolean =>
      !this.#isClosed || this.#hasRestored || this.#droppedRelays.size > 0;
    let isWhole = true;
    try {
      for (let count = 0; goesOn(); count += READ_CHUNK) {
        if (count >= READ_BEFORE_START) this.#letStart();
        const entries = await iterator.nextv(READ_CHUNK);
        if (entries.length === 0) break;
        for (const [key, value] of entries) {
          if (key.equals(META_KEY)) continue;
          if (!this.#restore(pack(key), value, timeOffset)) isWhole = false;
        }
      }
    } finally {
      paths.onMiss = undefined;
      paths.onDropVia = undefined;
    }
    await iterator.close();
    return isWhole;
  }

  #restoreAhead(database: Database, destination: Packed, timeOffset: number): void {
    if (destination === this.#beingRestored) return;
    try {
      const value = database.getSync(unpack(destination));
      if (value) this.#restore(destination, value, timeOffset);
    } catch {
      // The reading of all records meets the same fault, and reports it.
    }
  }

  /** Tells whether the record was whole. */
  #restore(destination: Packed, value: Buffer, timeOffset: number): boolean {
    const { paths, restore } = this.#options;
    const record = decodePathRecord(value, timeOffset);
    this.#beingRestored = destination;
    // Neither a late reading nor one after a fault of the disk may bring back what was dropped.
    const isOutdated = this.#hasRestored || this.#changed.has(destination);
    if (record && !isOutdated && !this.#droppedRelays.has(record.facts.nextHop)) restore(record);
    // Records that were damaged, had expired or found no room are deleted with the next save.
    if (!paths.get(destination)) this.#noteChange(destination);
    this.#beingRestored = undefined;
    return record !== undefined;
  }

  #noteChange(destination: Packed): void {
    this.#changed.add(destination);
    this.#scheduleSave();
  }

  #scheduleSave(): void {
    this.#timer ??= this.#options.clock.after(SAVE_DELAY_MS, () => {
      this.#timer = undefined;
      void this.#save();
    });
  }

  #save(): Promise<void> {
    this.#saving = this.#saving.then(() => this.#writeChanges());
    return this.#saving;
  }

  async #writeChanges(): Promise<void> {
    const { location, alarm, paths } = this.#options;
    try {
      if (!this.#database) {
        // What reached the disk before the fault is unknown, so everything is written again.
        this.#changed.clear();
        await this.#loadOrStartAfresh();
        for (const path of paths.all()) this.#changed.add(path.destination);
      }
      const destinations = [...this.#changed];
      this.#changed.clear();
      let storeTime = 0;
      for (let start = 0; start === 0 || start < destinations.length; start += WRITE_CHUNK) {
        const chunk = destinations.slice(start, start + WRITE_CHUNK);
        storeTime = await this.#writeChunk(this.#database as Database, chunk);
      }
      this.#mark.note(storeTime, this.#isClosed);
      alarm(location, undefined);
    } catch (error) {
      await this.#giveUpForNow(error);
    }
  }

  /** Returns the store's time as written. */
  async #writeChunk(database: Database, destinations: readonly Packed[]): Promise<number> {
    const { clock, paths } = this.#options;
    const timeOffset = this.#timeOffset ?? 0;
    const batch = database.batch();
    for (const destination of destinations) {
      const path = paths.get(destination);
      const peerId = path?.via.peerId;
      // A caller that cannot be recognised again leaves nothing worth keeping.
      if (!path || peerId === undefined) {
        batch.del(unpack(destination));
        continue;
      }
      const key = { interfaceName: path.via.interfaceName, peerId };
      batch.put(unpack(destination), encodePathRecord({ key, facts: path }, timeOffset));
    }
    const storeTime = Math.round(clock.now() + timeOffset);
    const meta = { version: FORMAT_VERSION, storeTime, wallTime: clock.wallTime() };
    await batch.put(META_KEY, Buffer.from(JSON.stringify(meta))).write({ sync: true });
    return storeTime;
  }
}
