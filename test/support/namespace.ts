import { execFileSync } from "node:child_process";
import { Child } from "./child.js";
import type { Scope } from "./scope.js";
import { until } from "./wait.js";

/** A network namespace with no way out. It lasts as long as the process that holds it. */
export class Namespace {
  readonly pid: number;
  /** Goes before a command to run it in here. */
  readonly enter: readonly string[];

  private constructor(pid: number) {
    this.pid = pid;
    this.enter = ["nsenter", "--target", String(pid), "--net"];
  }

  static async create(scope: Scope): Promise<Namespace> {
    // `cat` ends when its input closes, so the namespace cannot outlive the test process.
    const script = "ip link set lo up && echo ready && exec cat";
    const holder = new Child(scope, ["unshare", "--net", "sh", "-c", script]);
    await holder.waitFor(/ready/);
    return new Namespace(holder.process.pid as number);
  }

  /** Runs `ip` in here. */
  ip(...args: string[]): string {
    return execFileSync("nsenter", [...this.enter.slice(1), "ip", ...args], { encoding: "utf8" });
  }

  /** Joins the two by a cable named `device` at both ends, and waits for usable addresses. */
  async connect(other: Namespace, device: string): Promise<void> {
    const peer = ["peer", "name", device, "netns", String(other.pid)];
    this.ip("link", "add", device, "type", "veth", ...peer);
    for (const end of [this, other]) end.ip("link", "set", device, "up");
    for (const end of [this, other]) {
      const addresses = (): string => end.ip("-6", "address", "show", device, "-tentative");
      await until(`a link-local address on ${device}`, () => addresses().includes("fe80:"));
    }
  }
}
