import { type ChildProcess, spawn } from "node:child_process";
import { codeOf, messageOf, RngateError } from "../../src/errors.js";

export interface AvrdudeRun {
  readonly args: readonly string[];
  readonly input?: Buffer;
  readonly signal: AbortSignal;
  /** It is stopped after this long without progress. Left alone, it tries for a minute or more. */
  readonly stallMs: number;
  /** From 0 to 1, over writing and reading back. */
  readonly onProgress?: (share: number) => void;
}

export interface AvrdudeResult {
  readonly succeeded: boolean;
  /** Whether it got as far as the first page. */
  readonly beganWriting: boolean;
  readonly output: string;
}

const MAX_OUTPUT_CHARACTERS = 65_536;
/** Away from a terminal, a bar is a heading and then this many marks, one at a time. */
const MARKS_PER_BAR = 50;

function marksOf(heading: string, output: string): number {
  const bar = output.slice(output.indexOf(heading)).split("|", 2)[1] ?? "";
  return output.includes(heading) ? Math.min(bar.split("#").length - 1, MARKS_PER_BAR) : 0;
}

/** Undefined before writing begins. Some versions draw a bar for reading the signature first. */
export function progressIn(output: string): number | undefined {
  const start = output.indexOf("Writing |");
  if (start < 0) return undefined;
  const bars = output.slice(start);
  return (marksOf("Writing |", bars) + marksOf("Reading |", bars)) / (2 * MARKS_PER_BAR);
}

function explainSpawnFailure(cause: unknown): RngateError {
  const advice = "Install it with: sudo apt install avrdude";
  const message =
    codeOf(cause) === "ENOENT"
      ? `Boards with an ATmega chip are flashed with avrdude, which is not installed. ${advice}`
      : `Could not start avrdude: ${messageOf(cause)}. ${advice}`;
  return new RngateError("avrdude_missing", message, { cause });
}

/**
 * avrdude spins for ever on a port that has gone, and nothing of ours runs after a SIGKILL. So a
 * shell waits for the end of a pipe that only this process holds.
 */
function endWithThisProcess(child: ChildProcess): void {
  if (child.pid === undefined) return;
  const script = 'read -r _; kill -KILL "$0"';
  const watcher = spawn("/bin/sh", ["-c", script, String(child.pid)], {
    stdio: ["pipe", "ignore", "ignore"],
  });
  watcher.on("error", () => {});
  child.once("exit", () => watcher.kill("SIGKILL"));
}

/** Returns or throws only once avrdude has ended, and so has let go of the port. */
export async function runAvrdude(run: AvrdudeRun): Promise<AvrdudeResult> {
  const { signal } = run;
  signal.throwIfAborted();
  // Without HOME it reads nobody's .avrduderc, and its messages stay in English.
  const env = { PATH: process.env.PATH, LC_ALL: "C" };
  const child = spawn("avrdude", run.args, { env });
  endWithThisProcess(child);
  const stop = (): void => void child.kill("SIGKILL");
  const stall = setTimeout(stop, run.stallMs);
  signal.addEventListener("abort", stop);

  let output = "";
  let share: number | undefined;
  const read = (bytes: Buffer): void => {
    if (output.length < MAX_OUTPUT_CHARACTERS) output += bytes.toString("latin1");
    const now = progressIn(output);
    if (now === undefined || now === share) return;
    share = now;
    stall.refresh();
    run.onProgress?.(now);
  };

  try {
    const status = await new Promise((resolve, reject) => {
      child.on("error", (error) => reject(explainSpawnFailure(error)));
      child.on("close", resolve);
      child.stdout.on("data", read);
      child.stderr.on("data", read);
      // It may end before it has read the firmware, and its status says why.
      child.stdin.on("error", () => {});
      child.stdin.end(run.input);
    });
    signal.throwIfAborted();
    return { succeeded: status === 0, beganWriting: share !== undefined, output };
  } finally {
    clearTimeout(stall);
    signal.removeEventListener("abort", stop);
  }
}
