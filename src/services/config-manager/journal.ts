import { existsSync, rmSync } from "node:fs";
import { dirname, resolve } from "node:path";
import * as v from "valibot";
import { messageOf, RngateError } from "../../errors.js";
import { readFileIfPresent, syncFolder } from "../../storage/durable-file.js";
import { layoutOf } from "../../storage/layout.js";
import type { StorageAlarm } from "../../storage/recovery.js";
import { VersionedFile } from "../../storage/versioned-file.js";
import type { History } from "./history.js";
import {
  isSame,
  replaceKey,
  type Snapshot,
  StoredBytes,
  StoredSnapshot,
  stored,
  trySnapshot,
  unstored,
  writeSnapshot,
} from "./snapshot.js";

const Content = v.object({
  version: v.literal(1),
  config: v.optional(StoredSnapshot),
  /** By their path from the config folder. */
  keys: v.record(v.string(), StoredBytes),
});
type Content = v.InferOutput<typeof Content>;
const EMPTY: Content = { version: 1, keys: {} };

export interface Undone {
  readonly snapshot: Snapshot;
  readonly hasKeys: boolean;
  /** If not, the old config must run all the same, and the next start tries again. */
  readonly isSaved: boolean;
}

/** What to go back to. It is on disk before a change is, and until that change is confirmed. */
export class Journal {
  readonly #folder: string;
  readonly #path: string;
  readonly #alarm: StorageAlarm;

  constructor(folder: string, alarm: StorageAlarm) {
    this.#folder = folder;
    this.#path = layoutOf(folder).configRollback;
    this.#alarm = alarm;
  }

  /** If it is open already, the oldest state stays the one to go back to. */
  open(running: Snapshot, keyPaths: readonly string[]): void {
    const file = new VersionedFile<Content>(this.#path, this.#alarm);
    const earlier = file.read(Content, EMPTY);
    const keys = { ...earlier.keys };
    for (const path of keyPaths) {
      const content = readFileIfPresent(resolve(this.#folder, path));
      if (content) keys[path] ??= content.toString("base64");
    }
    if (file.write({ version: 1, config: earlier.config ?? stored(running), keys })) return;
    // Saved later, it would undo whatever had been done by then.
    this.#alarm(this.#path, undefined);
    const message = `Nothing was changed: the way back cannot be saved in ${this.#path}. Is the disk full?`;
    throw new RngateError("storage_fault", message);
  }

  close(): void {
    if (!existsSync(this.#path)) return;
    rmSync(this.#path);
    syncFolder(dirname(this.#path));
  }

  /** Puts the files back. If that is cut short, doing it again finishes it. */
  async undo(history: History, why: string): Promise<Undone | undefined> {
    const { config, keys } = new VersionedFile<Content>(this.#path, this.#alarm).read(
      Content,
      EMPTY,
    );
    if (!config) return undefined;
    const wanted = unstored(config);
    const hasKeys = Object.keys(keys).length > 0;
    const discarded = trySnapshot(this.#folder);
    if (discarded && !isSame(discarded, wanted))
      history.record(discarded, "file", "Edited by hand");
    try {
      for (const [path, content] of Object.entries(keys)) {
        replaceKey(this.#folder, path, Buffer.from(content, "base64"));
      }
      const snapshot = await writeSnapshot(this.#folder, wanted);
      history.record(snapshot, "rollback", why);
      this.close();
      return { snapshot, hasKeys, isSaved: true };
    } catch (cause) {
      this.#alarm(this.#path, `the files could not be put back: ${messageOf(cause)}`);
      return { snapshot: wanted, hasKeys, isSaved: false };
    }
  }
}
