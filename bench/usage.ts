// What the kernel knows of a running program, with all its threads.
import { readdirSync, readFileSync, statfsSync } from "node:fs";
import { tmpdir } from "node:os";
import type { Child } from "../test/support/child.js";

const TMPFS = 0x01021994;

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

/** Whole pages, as they reach the disk. NaN if the temporary folder is in RAM: set TMPDIR. */
export function writtenBytes(child: Child): number {
  if (statfsSync(tmpdir()).type === TMPFS) return Number.NaN;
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
