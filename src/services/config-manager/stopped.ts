import { YAML_NAME } from "../../config/load.js";
import { RngateError } from "../../errors.js";
import type { StorageAlarm } from "../../storage/recovery.js";
import { NO_PLAN } from "../change-plan.js";
import { History } from "./history.js";
import { Journal } from "./journal.js";
import type { Change } from "./manager.js";
import { ChangeRefused } from "./refusal.js";
import { Review } from "./review.js";
import type { Applied } from "./shapes.js";
import { replaceKey, type Snapshot, trySnapshot, writeSnapshot } from "./snapshot.js";

// The commands for a folder on which no gateway runs, perhaps because its config is broken.

const NOTHING: Snapshot = { name: YAML_NAME, bytes: Buffer.alloc(0) };

/** Its faults show when `record` returns false. */
const quiet: StorageAlarm = () => {};

export function historyIn(folder: string): History {
  return new History(folder, quiet);
}

/** Diffs begin at `running`, by default the file. */
export function reviewIn(folder: string, running?: Snapshot): Promise<Review> {
  const file = trySnapshot(folder) ?? NOTHING;
  const history = historyIn(folder);
  return Review.of({ folder, history, file, running: running ?? file, plan: () => NO_PLAN });
}

export async function applyWhileStopped(folder: string, change: Change): Promise<Applied> {
  const file = trySnapshot(folder);
  const { preview, result } = await change.propose(await reviewIn(folder), file ?? NOTHING);
  if (!result) throw new ChangeRefused(preview);
  const history = historyIn(folder);
  if (file && !history.record(file, "file", "Edited by hand")) {
    const message = `Nothing was changed: the present config cannot be kept in ${folder}/state.`;
    throw new RngateError("storage_fault", message);
  }
  // Left as it is, it would undo this change at the next start.
  const undone = await new Journal(folder, quiet).undo(
    history,
    "Rolled back: it was never confirmed",
  );
  if (undone?.isSaved === false) {
    throw new RngateError("storage_fault", `Nothing was changed: ${folder} cannot be written to.`);
  }
  const keys = change.keys?.(result.config) ?? [];
  const summary = "Restored while the gateway was stopped";
  history.record(await writeSnapshot(folder, result.snapshot), change.source, summary);
  for (const [path, key] of keys) replaceKey(folder, path, key);
  return { ...preview, summary, revision: "" };
}
