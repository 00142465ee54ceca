import { randomUUID } from "node:crypto";
import { join } from "node:path";
import { type Finished, runToEnd } from "../support/child.js";
import { projectRoot } from "../support/python.js";
import type { Scope } from "../support/scope.js";

/** The images of scripts/packaging.mjs. */
export const GATEWAY_IMAGE = "localhost/rngate-test";
export const SYSTEM_IMAGE = "localhost/rngate-test-system:1";

const PODMAN = join(projectRoot, "test/packaging/podman.sh");
const LIMITS = ["--ulimit=nofile=4096:4096", "--ulimit=nproc=4096:4096"];

/** A project outside the checkout, into which scripts/packaging.mjs installed the package. */
export function projectWith(source: "packed" | "git"): string {
  const folder = process.env.RNGATE_TEST_INSTALLS;
  if (!folder) throw new Error("Run this test with npm test, which installs the package first");
  return join(folder, source);
}

/** The standard output of a command that must succeed. */
export function outputOf({ code, stdout, stderr }: Finished): string {
  if (code !== 0) throw new Error(`Exit code ${code}:\n${stdout}${stderr}`);
  return stdout.trim();
}

export function podman(scope: Scope, ...args: string[]): Promise<Finished> {
  return runToEnd(scope, [PODMAN, ...args]);
}

export class Container {
  readonly name = `rngate-${randomUUID()}`;
  readonly #scope: Scope;

  private constructor(scope: Scope) {
    this.#scope = scope;
    scope.defer(() => this.remove());
  }

  /** `args` are those of `podman run`. */
  static async start(scope: Scope, ...args: string[]): Promise<Container> {
    const container = new Container(scope);
    const flags = ["--detach", "--pull=never", `--name=${container.name}`, ...LIMITS];
    outputOf(await podman(scope, "run", ...flags, ...args));
    return container;
  }

  /** A subcommand that takes the container as its last argument. */
  podman(...args: string[]): Promise<Finished> {
    return podman(this.#scope, ...args, this.name);
  }

  exec(...command: string[]): Promise<Finished> {
    return podman(this.#scope, "exec", this.name, ...command);
  }

  async shell(script: string): Promise<string> {
    return outputOf(await this.exec("sh", "-ec", script));
  }

  async remove(): Promise<void> {
    outputOf(await this.podman("rm", "--force", "--ignore", "--time=0"));
  }
}

/** Fetches the page and its script, and gives the script. */
export async function panelScript(url: string): Promise<string> {
  const page = await (await fetch(url)).text();
  const [, path] = /<script[^>]* src="([^"]+)"/.exec(page) ?? [];
  if (!path) throw new Error(`No script in the page:\n${page}`);
  const response = await fetch(new URL(path, url));
  if (!response.headers.get("content-type")?.includes("javascript")) {
    throw new Error(`${path} is not served: ${response.status}`);
  }
  return response.text();
}
