import * as v from "valibot";
import type { TimestampStore } from "../endpoint/announce-clock.js";
import type { StampStore } from "../endpoint/endpoint.js";
import { messageOf } from "../errors.js";
import { hexOf, type Packed } from "../wire/packed.js";
import { readFileIfPresent, writeFileDurably } from "./durable-file.js";
import { newerFormatProblem, type StorageAlarm, setAside, Versioned } from "./recovery.js";

const FORMAT_VERSION = 1;

const Content = v.object({
  version: v.literal(FORMAT_VERSION),
  timestampCeiling: v.pipe(v.number(), v.integer(), v.minValue(0), v.maxValue(2 ** 39)),
  stamps: v.record(v.string(), v.pipe(v.string(), v.hexadecimal(), v.length(28))),
});

/** What our announces need across restarts: their stamps, and how far their clock has got. */
export class AnnouncingFile implements StampStore, TimestampStore {
  readonly #path: string;
  readonly #alarm: StorageAlarm;
  #content: v.InferOutput<typeof Content> = { version: 1, timestampCeiling: 0, stamps: {} };
  #mayWrite = true;

  constructor(path: string, alarm: StorageAlarm) {
    this.#path = path;
    this.#alarm = alarm;
    try {
      this.#load();
    } catch (error) {
      alarm(path, `it could not be read: ${messageOf(error)}`);
    }
  }

  get timestampCeiling(): number {
    return this.#content.timestampCeiling;
  }

  raiseTimestampCeiling(seconds: number): void {
    this.#content.timestampCeiling = seconds;
    this.#save();
  }

  stampOf(destination: Packed): Buffer | undefined {
    const hex = this.#content.stamps[hexOf(destination)];
    return hex === undefined ? undefined : Buffer.from(hex, "hex");
  }

  saveStamp(destination: Packed, stamp: Buffer): void {
    this.#content.stamps[hexOf(destination)] = stamp.toString("hex");
    this.#save();
  }

  #load(): void {
    const text = readFileIfPresent(this.#path)?.toString();
    if (text === undefined) return;
    const versioned = v.safeParse(Versioned, text);
    if (versioned.success && versioned.output.version > FORMAT_VERSION) {
      this.#mayWrite = false;
      this.#alarm(this.#path, newerFormatProblem(versioned.output.version));
      return;
    }
    const content = v.safeParse(Content, versioned.output);
    if (content.success) this.#content = content.output;
    else this.#alarm(this.#path, `it was damaged, and is now at ${setAside(this.#path)}`);
  }

  #save(): void {
    if (!this.#mayWrite) return;
    try {
      writeFileDurably(this.#path, `${JSON.stringify(this.#content, undefined, 2)}\n`);
      this.#alarm(this.#path, undefined);
    } catch (error) {
      this.#alarm(this.#path, `it could not be written: ${messageOf(error)}`);
    }
  }
}
