import type { BoardType } from "../boards/index.js";
import { FirmwareCache, type LoadedFirmware } from "../releases/cache.js";
import { configuredSource } from "../releases/configured-source.js";
import type { Wishes } from "./shapes.js";
import type { Workbench } from "./workbench.js";

export function nameOf({ version, entry }: LoadedFirmware): string {
  return `firmware ${version ?? entry.id}`;
}

/** A sentence to add to a result, or nothing. */
export function caveatOf({ stale }: LoadedFirmware): string {
  return stale ? " The source could not be asked for newer firmware, so the cache was used." : "";
}

/** The file or version that was named, else the newest that the source or the cache has. */
export async function obtainFirmware(
  { folder, operator, signal }: Workbench,
  board: BoardType,
  { file, version, source }: Wishes,
): Promise<LoadedFirmware> {
  operator.step("firmware");
  if (file !== undefined) {
    const cache = new FirmwareCache(folder);
    return cache.load(board, (await cache.importFile(file, { board, version })).id);
  }
  const cache = new FirmwareCache(folder, source ?? configuredSource(folder));
  const progress = (done: number, total: number | undefined): void => {
    if (total) operator.progress(done, total);
  };
  return cache.obtain(board, { version, signal, progress });
}
