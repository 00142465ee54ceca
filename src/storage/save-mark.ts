import { join } from "node:path";
import * as v from "valibot";
import { HOUR } from "../transport/environment.js";
import type { StorageAlarm } from "./recovery.js";
import { VersionedFile } from "./versioned-file.js";

const Content = v.object({ version: v.literal(1), storeTime: v.number() });

/**
 * How far the path store has certainly got. LevelDB takes a damaged log or manifest for one that
 * ends early, and says nothing. A store that is behind its mark has lost something.
 */
export class SaveMark {
  readonly #file: VersionedFile<v.InferOutput<typeof Content>>;
  #markedAt = Number.NEGATIVE_INFINITY;

  constructor(location: string, alarm: StorageAlarm) {
    // A late retry could land in a store that was begun afresh.
    const once: StorageAlarm = (file, problem) => alarm(file, problem);
    this.#file = new VersionedFile(join(location, "mark.json"), once);
  }

  isAheadOf(storeTime = -1): boolean {
    return this.#file.read(Content, { version: 1, storeTime: -1 }).storeTime > storeTime;
  }

  /** Once an hour, to spare the card, and at the last save. */
  note(storeTime: number, isLast: boolean): void {
    if (!isLast && storeTime < this.#markedAt + HOUR) return;
    if (this.#file.write({ version: 1, storeTime })) this.#markedAt = storeTime;
  }
}
