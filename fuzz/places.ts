import { createHash } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const HOME = join(".cache", "fuzz");

export const JAZZER_FOLDER = join(HOME, "jazzer");

export function folderOf(kind: "corpus" | "findings", target: string): string {
  const folder = join(HOME, kind, target);
  mkdirSync(folder, { recursive: true });
  return folder;
}

/** Named for its content, so that no input is kept twice. */
export function keep(folder: string, input: Buffer): string {
  const file = join(folder, createHash("sha256").update(input).digest("hex").slice(0, 16));
  writeFileSync(file, input);
  return file;
}
