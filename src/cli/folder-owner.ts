import { statSync } from "node:fs";
import { layoutOf } from "../storage/layout.js";

/** Such as dialout, without which it could not open a radio's port. */
function takeGroupsOf(uid: number, gid: number): void {
  const unix = process as { initgroups?(user: number, group: number): void };
  try {
    unix.initgroups?.(uid, gid);
  } catch {
    // The owner of a container's volume may have no entry in /etc/passwd.
  }
}

/** Under sudo, becomes the gateway's user, who could not read a private file that root wrote. */
export function actAsOwnerOf(folder: string): void {
  if (process.geteuid?.() !== 0) return;
  const options = { throwIfNoEntry: false };
  const owner = statSync(layoutOf(folder).state, options) ?? statSync(folder, options);
  if (!owner || owner.uid === 0) return;
  takeGroupsOf(owner.uid, owner.gid);
  process.setgid?.(owner.gid);
  process.setuid?.(owner.uid);
}
