import { join } from "node:path";
import type { Config } from "../../config/config.js";
import { loadConfigWithPlugins, YAML_NAME } from "../../config/load.js";
import { ConfigError } from "../../config/problems.js";
import { decodeSource } from "../../config/source.js";
import { messageOf } from "../../errors.js";
import { writeFileDurably } from "../../storage/durable-file.js";
import type { StorageAlarm } from "../../storage/recovery.js";
import type { History } from "./history.js";
import { configOf, readSnapshot, type Snapshot, writeSnapshot } from "./snapshot.js";

// A gateway on a roof must come up on a config that the card has spoilt. A slip of the hand is
// another matter: whoever made it is there to be told.

const NOT_TEXT = /[^\P{Cc}\t\r]|\ufffd/gu;
const MOST_NOT_TEXT = 0.25;

function isNoise({ name, bytes }: Snapshot): boolean {
  try {
    const text = decodeSource(name, bytes).lines.join("");
    return (text.match(NOT_TEXT)?.length ?? 0) > MOST_NOT_TEXT * text.length;
  } catch (error) {
    return error instanceof ConfigError && error.problems[0]?.code === "encoding";
  }
}

/** Deleting the last lines by hand leaves whole lines, and shortening the last value no more. */
function isCutShort({ bytes }: Snapshot, whole: Snapshot): boolean {
  if (bytes.length === 0) return whole.bytes.length > 0;
  if (!whole.bytes.subarray(0, bytes.length).equals(bytes)) return false;
  const kept = bytes.subarray(bytes.lastIndexOf("\n") + 1).toString();
  const [lost = "", ...further] = whole.bytes.subarray(bytes.length).toString().split("\n");
  return kept.trim() !== "" && lost.trim() !== "" && further.join("").trim() !== "";
}

export interface Found {
  readonly running: Snapshot;
  readonly config: Config;
}

/** The folder's config, or the latest in its history if the file is damaged. */
export async function loadOrRescue(
  folder: string,
  history: History,
  alarm: StorageAlarm,
): Promise<Found> {
  const file = readSnapshot(folder);
  const latest = history.before();
  const isDamaged =
    latest?.snapshot.name === file.name && (isCutShort(file, latest.snapshot) || isNoise(file));
  if (!isDamaged) return { running: file, config: await loadConfigWithPlugins(folder) };

  const path = join(folder, file.name);
  const outcome = `Version ${latest.id} of the config's history runs`;
  let running = latest.snapshot;
  try {
    // rnsd's own file stays where it is, behind a new config.yaml.
    const keptAt = file.name === YAML_NAME ? `${path}.damaged` : path;
    if (keptAt !== path) writeFileDurably(keptAt, file.bytes);
    running = await writeSnapshot(folder, running);
    alarm(path, `it was damaged, and is now at ${keptAt}. ${outcome}`);
  } catch (error) {
    alarm(path, `it is damaged, and cannot be put back: ${messageOf(error)}. ${outcome}`);
  }
  return { running, config: await configOf(folder, running) };
}
