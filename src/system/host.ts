import { chmodSync, mkdirSync, readFileSync } from "node:fs";
import { uptime } from "node:os";
import { dirname } from "node:path";
import { type Clock, systemClock } from "../host/clock.js";
import { writeFileDurably } from "../storage/durable-file.js";
import { type Paths, pathsUnder } from "./paths.js";
import { type Run, runProgram } from "./programs.js";

/** All by which root's code touches the machine. */
export interface Host {
  readonly paths: Paths;
  readonly run: Run;
  /** Its `now` counts from power-on, so it means the same to the next helper. */
  readonly clock: Clock;
  log(message: string): void;
}

export function realHost(): Host {
  const startedMs = uptime() * 1000 - performance.now();
  return {
    paths: pathsUnder("/"),
    run: runProgram,
    clock: { ...systemClock, now: () => startedMs + performance.now() },
    log: (message) => console.error(message),
  };
}

/** For files of the kernel's, which differ from board to board. */
export function readText(path: string): string | undefined {
  try {
    return readFileSync(path, "utf8").replaceAll("\0", "").trim();
  } catch {
    return undefined;
  }
}

/** For a file in /run that a service without privileges reads. */
export function writePublicFile({ paths }: Host, path: string, text: string): void {
  for (const folder of [paths.run, dirname(path)]) {
    mkdirSync(folder, { recursive: true });
    chmodSync(folder, 0o755);
  }
  writeFileDurably(path, text);
  chmodSync(path, 0o644);
}
