import { lstatSync, type Stats, statSync } from "node:fs";
import { beforePluginsRun } from "../interfaces/plugins/before-run.js";
import { layoutOf } from "../storage/layout.js";

const IF_THERE = { throwIfNoEntry: false };

/** Such as dialout, without which it could not open a radio's port. */
function takeGroupsOf(uid: number, gid: number): void {
  const unix = process as { initgroups?(user: number, group: number): void };
  try {
    unix.initgroups?.(uid, gid);
  } catch {
    // The owner of a container's volume may have no entry in /etc/passwd.
  }
}

function become(owner: Stats | undefined): void {
  if (!owner || owner.uid === 0) return;
  takeGroupsOf(owner.uid, owner.gid);
  process.setgid?.(owner.gid);
  process.setuid?.(owner.uid);
}

/** Under sudo, becomes the gateway's user, who could not read a private file that root wrote. */
export function actAsOwnerOf(folder: string): void {
  if (process.geteuid?.() !== 0) return;
  const { state } = layoutOf(folder);
  // A link of that user's to a folder of root's must not keep root's rights for the writing.
  const entry = lstatSync(state, IF_THERE);
  if (entry && entry.uid !== 0) become(entry);
  else become(statSync(state, IF_THERE) ?? statSync(folder, IF_THERE));
}

/** Whoever owns a folder can put a plug-in in it, and must not get root from a command under sudo. */
export function runPluginsAsOwner(): void {
  beforePluginsRun((folder) => {
    if (process.geteuid?.() === 0) become(statSync(folder));
  });
}
