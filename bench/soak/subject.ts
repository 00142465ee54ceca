import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Tokens } from "../../src/admin/security/tokens.js";
import { askGateway } from "../../src/services/control-socket.js";
import type { InterfaceReport } from "../../src/services/reports.js";
import { layoutOf } from "../../src/storage/layout.js";
import { RunningGateway } from "../../test/support/gateway.js";
import type { Scope } from "../../test/support/scope.js";
import { sleep, until } from "../../test/support/wait.js";
import { type Change, configAt, Port, type Versions } from "./config.js";
import type { Sample } from "./verdict.js";

const PROBE = new URL("probe.mjs", import.meta.url);
const MB = 2 ** 20;
const COMEBACK_MS = 60_000;
const POLL_MS = 500;
const TICKS_PER_SECOND = 100;

/** The gateway under test: `rngate run`, in a process of its own. */
export class Subject {
  readonly gateway: RunningGateway;
  readonly token: string;
  versions: Versions = {};
  readonly #radioPort: string;

  private constructor(gateway: RunningGateway, token: string, radioPort: string) {
    this.gateway = gateway;
    this.token = token;
    this.#radioPort = radioPort;
  }

  static async start(scope: Scope, radioPort: string): Promise<Subject> {
    const folder = scope.folder();
    writeFileSync(join(folder, "config.yaml"), configAt({}, radioPort));
    const { token } = new Tokens(folder).create("soak", true);
    const gateway = await RunningGateway.start(scope, folder, {
      admin: `127.0.0.1:${Port.admin}`,
      env: { NODE_OPTIONS: `${process.env.NODE_OPTIONS ?? ""} --expose-gc --import ${PROBE}` },
    });
    const subject = new Subject(gateway, token, radioPort);
    await subject.allUp();
    return subject;
  }

  async allUp(): Promise<readonly InterfaceReport[]> {
    const deadline = performance.now() + COMEBACK_MS;
    for (;;) {
      const { interfaces } = await this.gateway.status();
      const late = interfaces.find(({ state }) => state !== "up" && state !== "disabled");
      if (!late) return interfaces;
      if (performance.now() > deadline) throw new Error(`${late.name} stays down: ${late.reason}`);
      await sleep(POLL_MS);
    }
  }

  /** As `rngate config apply` does it. */
  async change(what: Change, outcome: "keep" | "rollBack"): Promise<void> {
    const versions = { ...this.versions, [what]: (this.versions[what] ?? 0) + 1 };
    writeFileSync(join(this.gateway.folder, "config.yaml"), configAt(versions, this.#radioPort));
    await this.#ask("config-apply", { mayRollBack: outcome === "rollBack" });
    await this.#settled();
    if (outcome === "keep") this.versions = versions;
    else await this.#ask("config-rollback").then(() => this.#settled());
  }

  /** The pipe's program ends by itself, and takes four descriptors with it until the next runs. */
  async sample(): Promise<Sample> {
    for (;;) {
      const program = await this.#pipeProgram();
      const sample = await this.#read();
      if ((await this.#pipeProgram()) === program) return sample;
    }
  }

  cpuSeconds(): number {
    const stat = readFileSync(`/proc/${this.gateway.child.process.pid}/stat`, "utf8");
    const [user, system] = stat.slice(stat.lastIndexOf(")")).split(" ").slice(12, 14);
    return (Number(user) + Number(system)) / TICKS_PER_SECOND;
  }

  /** Its process id, once all interfaces are up. */
  async #pipeProgram(): Promise<unknown> {
    return (await this.allUp()).find(({ name }) => name === "Pipe")?.details.processId;
  }

  async #read(): Promise<Sample> {
    const { child } = this.gateway;
    child.stderr = "";
    child.process.kill("SIGUSR2");
    const [, json = ""] = await child.waitFor(/soak memory (.*)\n/);
    const { heapUsed, external, rss, code }: NodeJS.MemoryUsage & { code: number } =
      JSON.parse(json);
    const count = (what: string): number =>
      readdirSync(`/proc/${child.process.pid}/${what}`).length;
    return {
      liveMb: (heapUsed + external - code) / MB,
      codeMb: code / MB,
      residentMb: rss / MB,
      descriptors: count("fd"),
      threads: count("task"),
    };
  }

  /** A restart begins after the answer, and takes the control socket with it. */
  async #settled(): Promise<void> {
    const answers = (): Promise<boolean> =>
      this.#ask("config-state").then(
        () => true,
        () => false,
      );
    await until("the change to take effect", answers, COMEBACK_MS);
  }

  async #ask(command: string, argument?: object): Promise<void> {
    const answer = await askGateway(layoutOf(this.gateway.folder).controlSocket, command, argument);
    if (!answer) throw new Error(`The gateway did not answer ${command}.`);
  }
}
