import { execFile } from "node:child_process";
import { createInterface } from "node:readline";
import { RngateError } from "../errors.js";

export type Program = "date" | "dmesg" | "hostname" | "iw" | "nmcli" | "rauc" | "systemctl";

export interface RunOptions {
  readonly timeoutMs?: number;
  onLine?(line: string): void;
}

/** Gives what the program printed. No secret is ever an argument, as all users can read those. */
export type Run = (
  program: Program,
  args: readonly string[],
  options?: RunOptions,
) => Promise<string>;

const MAX_OUTPUT_BYTES = 1024 * 1024;
const MAX_REASON_LENGTH = 300;
/** Output is parsed, so it must not be translated. */
const ENVIRONMENT = { PATH: "/usr/sbin:/usr/bin:/sbin:/bin", LC_ALL: "C.UTF-8" };
const CHATTER = /^(Hint:|rauc-Message:|\(rauc:|Installing `)/;

export class ProgramError extends RngateError {
  /** In the program's own words. */
  readonly reason: string;

  constructor(program: string, complaint: string) {
    const lines = complaint.split("\n").filter((line) => line.trim() && !CHATTER.test(line));
    const last = lines.at(-1) ?? "it gave no reason";
    const reason = last.replace(/^(Last)?Error: |\.$/g, "").slice(0, MAX_REASON_LENGTH);
    super("system_failed", `${program} failed: ${reason}.`);
    this.reason = reason;
  }
}

export function runProgram(
  program: string,
  args: readonly string[],
  { timeoutMs = 60_000, onLine }: RunOptions = {},
): Promise<string> {
  const limits = {
    timeout: timeoutMs,
    maxBuffer: MAX_OUTPUT_BYTES,
    killSignal: "SIGKILL",
  } as const;
  return new Promise((resolve, reject) => {
    const child = execFile(program, args, { ...limits, env: ENVIRONMENT }, (error, out, errors) => {
      if (!error) resolve(out);
      else if (error.code === "ENOENT") reject(new ProgramError(program, "it is not installed"));
      else if (error.killed) reject(new ProgramError(program, "it took too long"));
      else reject(new ProgramError(program, errors));
    });
    child.stdin?.end();
    if (onLine && child.stdout) createInterface(child.stdout).on("line", onLine);
  });
}
