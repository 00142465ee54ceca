import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { readBytes } from "../../config/source.js";

/** Windows hides ".txt", so people leave it out or type it again. */
const SETUP_NAME = /^rngate(\.txt){0,2}$/i;
const RESET_NAME = /^reset[-_ ]?password(\.txt){0,2}$/i;
export const REPORT_NAME = "rngate-report.txt";

function filesIn(folder: string, pattern: RegExp): string[] {
  const entries = readdirSync(folder, { withFileTypes: true });
  const matching = entries.filter((entry) => entry.isFile() && pattern.test(entry.name));
  return matching.map(({ name }) => join(folder, name)).sort();
}

export function setupFilesIn(folder: string): string[] {
  return filesIn(folder, SETUP_NAME);
}

export function resetFilesIn(folder: string): string[] {
  return filesIn(folder, RESET_NAME);
}

/** Stops just past the size that a config may have. */
export function readLimited(path: string): Buffer | undefined {
  return existsSync(path) ? readBytes(path) : undefined;
}
