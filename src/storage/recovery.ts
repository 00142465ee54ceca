import { renameSync, rmSync } from "node:fs";
import * as v from "valibot";
import { messageOf } from "../errors.js";

/** JSON of any format version, ours or a later one. An editor may have added a byte-order mark. */
export const Versioned = v.pipe(
  v.string(),
  v.transform((text) => text.replace(/^\uFEFF/, "")),
  v.parseJson(),
  v.looseObject({ version: v.number() }),
);

/**
 * Reports a fault in storage that the gateway runs on without. Undefined clears it. `retry` may be
 * called later, unless the same file is reported on again first.
 */
export type StorageAlarm = (file: string, problem: string | undefined, retry?: () => void) => void;

/** For a file that is written anew at once, which must not clear the notice that it was damaged. */
export function keepingDamage(alarm: StorageAlarm): StorageAlarm {
  let damage: string | undefined;
  return (file, problem, retry) => {
    if (!retry) damage ??= problem;
    alarm(file, problem ?? damage, retry);
  };
}

/** Writes now, or else when the alarm's listener sees fit. Tells whether it worked now. */
export function persist(
  file: string,
  alarm: StorageAlarm,
  problem: string,
  write: () => void,
): boolean {
  try {
    write();
    alarm(file, undefined);
    return true;
  } catch (error) {
    alarm(file, `${problem}: ${messageOf(error)}`, () => persist(file, alarm, problem, write));
    return false;
  }
}

/** Moves damaged state out of the way. Only the latest copy is kept, so the disk cannot fill. */
export function setAside(path: string): string {
  const target = `${path}.damaged`;
  rmSync(target, { recursive: true, force: true });
  renameSync(path, target);
  return target;
}

export function newerFormatProblem(version: number): string {
  return `it has format ${version}, from a newer rngate. It is left alone and nothing is saved`;
}
