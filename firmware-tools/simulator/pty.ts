import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { RngateError } from "../../src/errors.js";

export interface PtyEvents {
  data(bytes: Buffer): void;
  /** With this, the pty reports its first opening, and ends when that host closes it. */
  opened?: (() => void) | undefined;
}

const MAX_UNSENT_BYTES = 65_536;

/** A pseudo-terminal whose far end is a `socat` process, since Node cannot open one. */
export class Pty {
  /** The path under /dev/pts, once it can be opened. */
  readonly device: Promise<string>;
  readonly ended: Promise<void>;
  readonly #socat: ChildProcessWithoutNullStreams;

  constructor(events: PtyEvents) {
    const waiting = events.opened ? ",wait-slave,pty-interval=0.01" : "";
    const socat = ["socat", "-d", "-d", "-t", "0", `PTY,rawer${waiting}`, "STDIO"];
    // While it waits for a host, socat would not notice that we have gone.
    this.#socat = spawn("setpriv", ["--pdeathsig", "KILL", ...socat]);
    this.#socat.stdout.on("data", events.data);
    this.#socat.stdin.on("error", () => {});
    this.ended = new Promise((resolve) => this.#socat.once("close", () => resolve()));
    this.device = this.#readLog(events.opened);
  }

  /** As on a real port, what nobody reads is lost in the end. */
  write(bytes: Buffer): void {
    const { stdin } = this.#socat;
    if (stdin.writableLength < MAX_UNSENT_BYTES) stdin.write(bytes);
  }

  close(): Promise<void> {
    this.#socat.kill("SIGKILL");
    return this.ended;
  }

  #readLog(opened: PtyEvents["opened"]): Promise<string> {
    return new Promise((resolve, reject) => {
      let device: string | undefined;
      let lastLine = "it ended";
      createInterface(this.#socat.stderr).on("line", (line) => {
        lastLine = line;
        device ??= /PTY is (\S+)/.exec(line)?.[1];
        const relaying = line.includes("starting data transfer loop");
        if (device && (relaying || opened)) resolve(device);
        if (relaying) opened?.();
      });
      this.#socat.once("error", (error) => {
        lastLine = error.message;
      });
      this.#socat.once("close", () => {
        const advice = "A simulated serial port needs the socat and util-linux packages.";
        reject(new RngateError("pty_failed", `Could not make a pty: ${lastLine}. ${advice}`));
      });
    });
  }
}
