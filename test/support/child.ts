import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import type { Scope } from "./scope.js";
import { until } from "./wait.js";

export interface ChildOptions {
  env?: Record<string, string | undefined>;
  cwd?: string;
  /** Where to run it; by default, in the tests' own network namespace. */
  namespace?: { readonly enter: readonly string[] };
}

/** A program that a test started. It is ended, by its own id, when the scope closes. */
export class Child {
  readonly process: ChildProcessWithoutNullStreams;
  /** The exit code, or the signal that ended it. */
  readonly exited: Promise<number | string>;
  stdout = "";
  stderr = "";
  #running = true;

  constructor(scope: Scope, command: readonly string[], options: ChildOptions = {}) {
    const [program = "", ...args] = [...(options.namespace?.enter ?? []), ...command];
    const env = { ...process.env, PYTHONUNBUFFERED: "1", ...options.env };
    this.process = spawn(program, args, { env, cwd: options.cwd });
    this.process.stdout.setEncoding("utf8").on("data", (text) => {
      this.stdout += text;
    });
    this.process.stderr.setEncoding("utf8").on("data", (text) => {
      this.stderr += text;
    });
    this.process.stdin.on("error", () => {});
    this.exited = new Promise<number | string>((resolve) => {
      this.process.once("error", (error) => resolve(error.message));
      this.process.once("close", (code, signal) => resolve(code ?? signal ?? "unknown"));
    }).finally(() => {
      this.#running = false;
    });
    scope.defer(() => this.stop("SIGKILL"));
  }

  get output(): string {
    return this.stdout + this.stderr;
  }

  /** Waits for output that matches, and fails at once if the program ends without it. */
  waitFor(pattern: RegExp, timeoutMs?: number): Promise<RegExpExecArray> {
    const describe = (): string => `${pattern} in:\n${this.output.slice(-4000)}`;
    const probe = (): RegExpExecArray | null => {
      const match = pattern.exec(this.output);
      if (!match && !this.#running) throw new Error(`The program ended before ${describe()}`);
      return match;
    };
    return until(describe, probe, timeoutMs);
  }

  stop(signal: NodeJS.Signals = "SIGTERM"): Promise<number | string> {
    this.process.kill(signal);
    return this.exited;
  }
}

export interface Finished {
  code: number | string;
  stdout: string;
  stderr: string;
}

export async function runToEnd(
  scope: Scope,
  command: readonly string[],
  options?: ChildOptions,
): Promise<Finished> {
  const child = new Child(scope, command, options);
  const code = await child.exited;
  return { code, stdout: child.stdout, stderr: child.stderr };
}
