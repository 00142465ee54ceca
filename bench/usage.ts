// What the kernel knows of a running program, with all its threads.
import { readdirSync, readFileSync } from "node:fs";
import type { Child } from "../test/support/child.js";

function numberIn({ process: { pid } }: Child, file: string, pattern: RegExp): number {
  return Number(pattern.exec(readFileSync(`/proc/${pid}/${file}`, "utf8"))?.[1]);
}

export function residentBytes(child: Child): number {
  return 1024 * numberIn(child, "status", /VmRSS:\s*(\d+)/);
}

/** Without mapped files, whose pages the kernel takes back whenever it likes. */
export function ownBytes(child: Child): number {
  return 1024 * numberIn(child, "status", /RssAnon:\s*(\d+)/);
}

/** Whole pages, as they reach the disk. It stays 0 on a file system in RAM. */
export function writtenBytes(child: Child): number {
  return numberIn(child, "io", /^write_bytes: (\d+)/m);
}

/** Of the threads that still run. */
export function cpuMs(child: Child): number {
  let nanoseconds = 0;
  for (const thread of readdirSync(`/proc/${child.process.pid}/task`)) {
    nanoseconds += numberIn(child, `task/${thread}/schedstat`, /^(\d+)/);
  }
  return nanoseconds / 1e6;
}
