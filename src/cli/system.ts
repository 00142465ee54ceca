import { existsSync } from "node:fs";
import type { Command } from "commander";
import { RngateError } from "../errors.js";
import type { Host } from "../system/host.js";
import { printable, printJson } from "./terminal.js";

const IMAGE_SOCKET = "/run/rngate-system.sock";
/** The first that systemd passes on. */
const SOCKET_DESCRIPTOR = 3;

/** These commands rename the machine and change its network, so they run on no other. */
async function imageHost(): Promise<Host> {
  const { realHost, readText } = await import("../system/host.js");
  if (/^IMAGE_ID="?rngate"?$/m.test(readText("/etc/os-release") ?? "")) return realHost();
  throw new RngateError("not_the_image", "This command runs only on rngate's SD image.");
}

async function boot(): Promise<void> {
  const host = await imageHost();
  await (await import("../system/boot.js")).boot(host);
}

async function serve(): Promise<void> {
  const host = await imageHost();
  if (process.env.LISTEN_PID !== String(process.pid) || process.env.LISTEN_FDS !== "1") {
    throw new RngateError("no_socket", "systemd starts this, from rngate-system.socket.");
  }
  const { HelperServer } = await import("../system/server.js");
  const server = await HelperServer.listen(host, { fd: SOCKET_DESCRIPTOR });
  await server.closed;
}

function parseInput(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch {
    throw new RngateError("invalid_argument", `The input must be JSON, such as {"name":"roof"}.`);
  }
}

async function call(name: string, json = "{}"): Promise<void> {
  const { SystemClient } = await import("../system/client.js");
  const client = SystemClient.fromEnvironment() ?? new SystemClient(IMAGE_SOCKET);
  // The helper checks both.
  const result = await client.call(name as "state", parseInput(json) as Record<string, never>);
  printJson(result);
}

async function check(file: string): Promise<void> {
  const { readBytes } = await import("../config/source.js");
  const { describeMistakes, review } = await import("../system/setup-file/review.js");
  if (!existsSync(file)) throw new RngateError("unreadable", `There is no file ${file}.`);
  const { steps, mistakes } = await review(readBytes(file));
  for (const { summary } of steps) console.log(printable(`It sets ${summary}.`));
  if (steps.length === 0) console.log("It sets nothing.");
  if (mistakes.length === 0) return;
  console.error("The file is unchanged. The box would report:");
  for (const line of describeMistakes(mistakes)) console.error(printable(line));
  process.exitCode = 1;
}

async function example(): Promise<void> {
  process.stdout.write((await import("../system/setup-file/example.js")).EXAMPLE);
}

export function registerSystemCommands(program: Command): void {
  const system = program.command("system").description("set up and control the SD image");
  system.command("example").description("print an empty rngate.txt").action(example);
  system
    .command("check <file>")
    .description("tell what the box would make of an rngate.txt, and change nothing")
    .action(check);
  system
    .command("call <name> [json]")
    .description("on the image, call the root helper, as the panel does")
    .action(call);
  system.command("boot", { hidden: true }).action(boot);
  system.command("serve", { hidden: true }).action(serve);
}
