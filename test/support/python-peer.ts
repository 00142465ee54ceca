import { join } from "node:path";
import { Child, type ChildOptions } from "./child.js";
import { projectRoot, pythonTool, type Release } from "./python.js";
import type { Scope } from "./scope.js";
import { until } from "./wait.js";

export type PeerEvent = Record<string, unknown> & { event: string };

/** Drives peer.py, whose methods are the commands. */
export class PythonPeer {
  readonly child: Child;
  /** Of its `test.peer` destination, in hex. */
  address = "";
  publicKey = "";
  version = "";
  readonly #taken = new Map<string, number>();

  private constructor(child: Child) {
    this.child = child;
  }

  static async start(
    scope: Scope,
    folder: string,
    {
      release,
      script = "test/support/peer.py",
      ...options
    }: ChildOptions & { release?: Release; script?: string } = {},
  ): Promise<PythonPeer> {
    const command = [pythonTool("python", release), join(projectRoot, script), folder];
    const child = new Child(scope, command, options);
    const peer = new PythonPeer(child);
    const ready = await peer.next("ready");
    peer.address = String(ready.address);
    peer.publicKey = String(ready.publicKey);
    peer.version = String(ready.version);
    return peer;
  }

  tell(command: string, fields: Record<string, unknown> = {}): void {
    this.child.process.stdin.write(`${JSON.stringify({ command, ...fields })}\n`);
  }

  events(name: string): PeerEvent[] {
    const wholeLines = this.child.stdout.split("\n").slice(0, -1);
    const events = wholeLines.filter((line) => line.startsWith("@{"));
    return events.map((line) => JSON.parse(line.slice(1))).filter(({ event }) => event === name);
  }

  /** The first event of this name that no earlier call has returned. */
  next(name: string, timeoutMs = 60_000): Promise<PeerEvent> {
    const index = this.#taken.get(name) ?? 0;
    this.#taken.set(name, index + 1);
    const describe = (): string => `"${name}" from Python:\n${this.child.output.slice(-3000)}`;
    return until(describe, () => this.events(name)[index], timeoutMs);
  }
}
