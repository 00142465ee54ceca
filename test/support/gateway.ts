import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { stringify } from "yaml";
import { askGateway } from "../../src/services/control-socket.js";
import type { InterfaceReport, PathReport, StatusReport } from "../../src/services/reports.js";
import { layoutOf } from "../../src/storage/layout.js";
import { Child, type ChildOptions, type Finished, runToEnd } from "./child.js";
import { type Keys, type NodeConfig, projectRoot } from "./python.js";
import type { Scope } from "./scope.js";
import { until } from "./wait.js";

/** The built command, as users run it. */
export const RNGATE = [process.execPath, join(projectRoot, "dist/src/cli/main.js")];

export function rngate(scope: Scope, ...args: string[]): Promise<Finished> {
  return runToEnd(scope, [...RNGATE, ...args]);
}

export function tcpServer(port: number, keys: Keys = {}): Keys {
  return { type: "TCPServerInterface", listen_ip: "127.0.0.1", listen_port: port, ...keys };
}

export function tcpClient(port: number, keys: Keys = {}): Keys {
  return { type: "TCPClientInterface", target_host: "127.0.0.1", target_port: port, ...keys };
}

/**
 * A config folder with transport on. No released `rns` at hand stamps, so it is lenient. Many
 * gateways run side by side, so none shares an instance unless asked.
 */
export function gatewayFolder(scope: Scope, config: NodeConfig): string {
  const folder = scope.folder();
  const reticulum = { enable_transport: true, share_instance: false, ...config.reticulum };
  const stamps = { enforce_stamps: false, ...config.stamps };
  const text = stringify({ version: 1, ...config, reticulum, stamps });
  writeFileSync(join(folder, "config.yaml"), text);
  return folder;
}

/** A gateway in a process of its own. */
export class RunningGateway {
  readonly folder: string;
  readonly child: Child;

  private constructor(folder: string, child: Child) {
    this.folder = folder;
    this.child = child;
  }

  static async start(
    scope: Scope,
    folder: string,
    { admin = "off", ...options }: ChildOptions & { admin?: string } = {},
  ): Promise<RunningGateway> {
    const command = [...RNGATE, "run", "--config", folder, "--admin", admin];
    const child = new Child(scope, command, options);
    await child.waitFor(/gateway started/);
    return new RunningGateway(folder, child);
  }

  async status(): Promise<StatusReport> {
    return (await this.#ask("status"))[0] as StatusReport;
  }

  async paths(): Promise<PathReport[]> {
    return (await this.#ask("paths")) as PathReport[];
  }

  async interface(name: string): Promise<InterfaceReport> {
    const report = (await this.status()).interfaces.find((each) => each.name === name);
    if (!report) throw new Error(`No interface is named ${name}`);
    return report;
  }

  async allUp(): Promise<void> {
    let reports: readonly InterfaceReport[] = [];
    const describe = (): string => `all interfaces to be up: ${JSON.stringify(reports)}`;
    await until(describe, async () => {
      reports = (await this.status()).interfaces;
      return reports.every(({ state }) => state === "up");
    });
  }

  /** Waits until a destination, given in hex, can be reached. */
  pathTo(destination: string, timeoutMs?: number): Promise<PathReport> {
    const isIt = (path: PathReport): boolean => path.destination === destination && path.reachable;
    return until(
      `a path to ${destination}`,
      async () => (await this.paths()).find(isIt),
      timeoutMs,
    );
  }

  async #ask(command: string): Promise<unknown[]> {
    const items = await askGateway(layoutOf(this.folder).controlSocket, command);
    if (!items) throw new Error(`The gateway is not running:\n${this.child.output}`);
    return items;
  }
}
