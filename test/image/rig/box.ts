import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { run } from "../../../deploy/image/build/shell.js";
import type { StatusReport } from "../../../src/services/reports.js";
import type { SystemState } from "../../../src/system/contract.js";
import { type Child, type Finished, runToEnd } from "../../support/child.js";
import { rawRequest } from "../../support/http.js";
import { freePort } from "../../support/ports.js";
import type { Scope } from "../../support/scope.js";
import { sleep } from "../../support/wait.js";
import { powerOn } from "./board.js";
import { Card } from "./card.js";

export const MINUTE_MS = 60_000;
export const PASSWORD = "correct horse battery";
export const RETICULUM_PORT = 4242;

const KERNEL_ARGS = [
  "console=ttyS1 loglevel=5 systemd.show_status=0 systemd.journald.forward_to_console=1",
  // A Zero 2 W's memory, less the firmware's share.
  "mem=496M",
  // What emulation needs: see the test of the Pi's own watchdog in boot-state.test.ts.
  "rngate.watchdog=soft systemd.default_timeout_start_sec=600",
].join(" ");

/** Polls at a pace that leaves the emulator its processor. */
export async function eventually<Value>(
  what: string,
  probe: () => Promise<Value>,
  timeoutMs = 5 * MINUTE_MS,
): Promise<NonNullable<Exclude<Value, false>>> {
  const deadline = performance.now() + timeoutMs;
  for (;;) {
    const value = await probe();
    if (value) return value as NonNullable<Exclude<Value, false>>;
    if (performance.now() > deadline) throw new Error(`Timed out waiting for ${what}`);
    await sleep(5000);
  }
}

export interface Answer {
  status: number;
  headers: Record<string, string | string[]>;
  bytes: Buffer;
  json?: unknown;
}

/** An emulated Pi on Ethernet, used as its owner would: by the panel, by SSH and by its plug. */
export class Box {
  readonly card: Card;
  readonly sshKey: string;
  readonly #scope: Scope;
  readonly #keyFile: string;
  readonly #outerPorts = new Map<number, number>();
  #board: Child | undefined;
  /** How much of the console's output belongs to earlier starts. */
  #consoleSeen = 0;
  usbSerial: string | undefined;
  cookie = "";

  constructor(scope: Scope) {
    this.#scope = scope;
    this.card = new Card(scope);
    this.card.writeBootFile("kernel-args.txt", `kernel_args=${KERNEL_ARGS}\n`);
    this.#keyFile = join(this.card.folder, "id");
    run("ssh-keygen", ["-q", "-t", "ed25519", "-N", "", "-C", "tests", "-f", this.#keyFile]);
    this.sshKey = readFileSync(`${this.#keyFile}.pub`, "utf8").trim();
  }

  /** Where a port of the box is on this machine's loopback. */
  port(inner: number): number {
    return this.#outerPorts.get(inner) as number;
  }

  /** Since the box was last powered or told to restart. */
  get console(): string {
    return this.#board?.stdout.slice(this.#consoleSeen) ?? "";
  }

  async powerOn(): Promise<void> {
    for (const inner of [22, 80, RETICULUM_PORT]) {
      if (!this.#outerPorts.has(inner)) this.#outerPorts.set(inner, await freePort());
    }
    const forwards = new Map([...this.#outerPorts].map(([inner, outer]) => [outer, inner]));
    this.#board = powerOn(this.#scope, this.card, { forwards, usbSerial: this.usbSerial });
    this.#consoleSeen = 0;
    await this.#comeUp();
  }

  async cutPower(): Promise<void> {
    await this.#board?.stop("SIGKILL");
  }

  /** Through the panel. Returns once a panel answers again, after however many starts. */
  async restart(route = "POST /system/reboot", body?: unknown): Promise<void> {
    this.#consoleSeen = this.#board?.stdout.length ?? 0;
    await this.call(route, body);
    await this.#comeUp();
  }

  async #comeUp(): Promise<void> {
    const isUp = async (): Promise<boolean> => {
      if (this.#board?.process.exitCode !== null) throw new Error(this.#board?.stderr);
      const thisStart = this.console.split("rngate: starting slot").slice(1).at(-1) ?? "";
      if (!thisStart.includes("Started rngate.service")) return false;
      const answer = await this.request("GET", "/healthz").catch(() => undefined);
      return answer?.status === 200;
    };
    await eventually("the panel", isUp, 30 * MINUTE_MS);
  }

  request(method: string, path: string, body?: Buffer, headers = {}): Promise<Answer> {
    const origin = `http://127.0.0.1:${this.port(80)}`;
    const length = body && { "content-length": body.length };
    return rawRequest(origin + path, {
      method,
      body,
      headers: { origin, cookie: this.cookie, ...length, ...headers },
      signal: AbortSignal.timeout(path === "/healthz" ? 20_000 : 30 * MINUTE_MS),
    });
  }

  /** A route such as "GET /status". A Buffer is uploaded, and any other body is sent as JSON. */
  async attempt(route: string, body?: unknown): Promise<Answer> {
    const [method = "", path] = route.split(" ");
    const isFile = Buffer.isBuffer(body);
    const bytes = isFile || body === undefined ? body : Buffer.from(JSON.stringify(body));
    const type = bytes && { "content-type": `application/${isFile ? "octet-stream" : "json"}` };
    const answer = await this.request(method, `/api/v1${path}`, bytes, type);
    const cookies = answer.headers["set-cookie"] as string[] | undefined;
    if (cookies) this.cookie = cookies.map((line) => line.split(";")[0]).join("; ");
    return answer;
  }

  async call<Result = unknown>(route: string, body?: unknown): Promise<Result> {
    const answer = await this.attempt(route, body);
    expect(answer.status, `${route}: ${answer.bytes}`).toBe(200);
    return answer.json as Result;
  }

  async logIn(): Promise<void> {
    await this.call("POST /session", { password: PASSWORD });
  }

  status(): Promise<StatusReport> {
    return this.call("GET /status");
  }

  system(): Promise<SystemState> {
    return this.call("GET /system");
  }

  /** A changed host key is refused, so every use also checks that the key has lasted. */
  trySsh(script: string): Promise<Finished> {
    const options = {
      IdentityFile: this.#keyFile,
      UserKnownHostsFile: join(this.card.folder, "known_hosts"),
      StrictHostKeyChecking: "accept-new",
      BatchMode: "yes",
      LogLevel: "error",
      ConnectTimeout: 120,
      KexAlgorithms: "curve25519-sha256",
      Port: this.port(22),
    };
    const flags = Object.entries(options).map(([name, value]) => `-o${name}=${value}`);
    const command = ["ssh", "-F", "none", ...flags, "root@127.0.0.1", `set -e\n${script}`];
    return runToEnd(this.#scope, command);
  }

  async ssh(script: string): Promise<string> {
    const { code, stdout, stderr } = await this.trySsh(script);
    expect(code, `${script}\n${stdout}${stderr}`).toBe(0);
    return stdout.trim();
  }

  /** Waits until the box itself has found its slot healthy, and returns which that is. */
  async slotMarkedGood(): Promise<string | undefined> {
    const marked = async () => /marked slot rootfs\.(\d) as good/i.exec(this.console);
    const [, index] = await eventually("the slot to be marked good", marked, 15 * MINUTE_MS);
    return ["A", "B"][Number(index)];
  }

  async expectWithinMemory(): Promise<void> {
    const facts = await this.ssh("cat /proc/meminfo /proc/vmstat");
    const figure = (name: string): number =>
      Number(new RegExp(`^${name}:? +(\\d+)`, "m").exec(facts)?.[1]);
    console.log(`Memory: ${figure("MemAvailable")} of ${figure("MemTotal")} kB available`);
    expect(figure("MemTotal")).toBeLessThan(496 * 1024);
    expect(figure("SwapTotal")).toBe(0);
    expect(figure("oom_kill")).toBe(0);
  }
}

/** As Notepad saves it: a byte order mark, and carriage returns. */
export function notepad(lines: string[]): string {
  return `\ufeff${lines.join("\r\n")}\r\n`;
}
