import * as v from "valibot";
import type { TimestampStore } from "../endpoint/announce-clock.js";
import type { StampStore } from "../endpoint/endpoint.js";
import { hexOf, type Packed } from "../wire/packed.js";
import type { StorageAlarm } from "./recovery.js";
import { VersionedFile } from "./versioned-file.js";

const FORMAT_VERSION = 1;

const Content = v.object({
  version: v.literal(FORMAT_VERSION),
  timestampCeiling: v.pipe(v.number(), v.integer(), v.minValue(0), v.maxValue(2 ** 39)),
  stamps: v.record(v.string(), v.pipe(v.string(), v.hexadecimal(), v.length(28))),
});

/** What our announces need across restarts: their stamps, and how far their clock has got. */
export class AnnouncingFile implements StampStore, TimestampStore {
  readonly #file: VersionedFile<v.InferOutput<typeof Content>>;
  readonly #content: v.InferOutput<typeof Content>;

  constructor(path: string, alarm: StorageAlarm) {
    this.#file = new VersionedFile(path, alarm);
    const empty = { version: FORMAT_VERSION, timestampCeiling: 0, stamps: {} } as const;
    this.#content = this.#file.read(Content, empty);
  }

  get timestampCeiling(): number {
    return this.#content.timestampCeiling;
  }

  raiseTimestampCeiling(seconds: number): void {
    this.#content.timestampCeiling = seconds;
    this.#file.write(this.#content);
  }

  stampOf(destination: Packed): Buffer | undefined {
    const hex = this.#content.stamps[hexOf(destination)];
    return hex === undefined ? undefined : Buffer.from(hex, "hex");
  }

  saveStamp(destination: Packed, stamp: Buffer): void {
    this.#content.stamps[hexOf(destination)] = stamp.toString("hex");
    this.#file.write(this.#content);
  }
}
