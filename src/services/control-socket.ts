import { once } from "node:events";
import { chmodSync, closeSync, openSync, rmSync } from "node:fs";
import { connect, createServer, type Socket } from "node:net";
import { basename, dirname } from "node:path";
import { createInterface } from "node:readline";
import { setImmediate as nextTurn } from "node:timers/promises";
import { codeOf, messageOf, RngateError } from "../errors.js";
import type { StorageAlarm } from "../storage/recovery.js";

// How rngate's own commands talk to the gateway: a command and its JSON argument on one line,
// answered by lines of JSON and an empty line, or by a refusal. It is private to the config
// folder's owner, and not a public interface.

const MAX_SOCKET_PATH_BYTES = 100;
const MAX_COMMAND_BYTES = 2048;
const MAX_CALLERS = 32;
const PATIENCE_MS = 10_000;
const LINES_PER_TURN = 500;

const STILL_WORKING = ".";
const REFUSAL = "!";

/** The signal aborts when the caller hangs up. An `RngateError` is passed on to the caller. */
export type ControlCommand = (
  argument: unknown,
  signal: AbortSignal,
) => Iterable<unknown> | Promise<Iterable<unknown>>;

export type Commands = ReadonlyMap<string, ControlCommand>;

/** A socket's path has a short limit. A long one is reached through a descriptor of its folder. */
function addressOf(path: string): { address: string; release(): void } {
  if (Buffer.byteLength(path) <= MAX_SOCKET_PATH_BYTES) return { address: path, release() {} };
  const folder = openSync(dirname(path), "r");
  return { address: `/proc/self/fd/${folder}/${basename(path)}`, release: () => closeSync(folder) };
}

/** Undefined if no gateway listens there. */
async function dial(path: string): Promise<Socket | undefined> {
  try {
    const { address, release } = addressOf(path);
    const socket = connect(address);
    await once(socket, "connect").finally(release);
    return socket;
  } catch (error) {
    if (codeOf(error) === "ENOENT" || codeOf(error) === "ECONNREFUSED") return undefined;
    throw error;
  }
}

async function answer(socket: Socket, items: Iterable<unknown>): Promise<void> {
  let lines = 0;
  for (const item of items) {
    if (socket.destroyed) return;
    socket.write(`${JSON.stringify(item)}\n`);
    if (++lines % LINES_PER_TURN !== 0) continue;
    await new Promise((resolve) => socket.write("", resolve));
    await nextTurn();
  }
  socket.end("\n");
}

async function carryOut(socket: Socket, commands: Commands, line: string): Promise<void> {
  const [name = "", ...rest] = line.split(" ");
  const hangUp = new AbortController();
  socket.once("close", () => hangUp.abort());
  const heartbeat = setInterval(() => socket.write(`${STILL_WORKING}\n`), PATIENCE_MS / 4);
  try {
    const command = commands.get(name);
    if (!command) {
      const message = "The running gateway is older than this command. Restart it.";
      throw new RngateError("unknown_command", message);
    }
    const argument: unknown = rest.length > 0 ? JSON.parse(rest.join(" ")) : undefined;
    const items = await command(argument, hangUp.signal);
    clearInterval(heartbeat);
    await answer(socket, items);
  } catch (error) {
    if (!(error instanceof RngateError)) throw error;
    socket.end(`${REFUSAL}${JSON.stringify({ code: error.code, message: error.message })}\n`);
  } finally {
    clearInterval(heartbeat);
  }
}

function serve(socket: Socket, commands: Commands): void {
  let received = "";
  socket.setTimeout(PATIENCE_MS, () => socket.destroy());
  socket.on("error", () => socket.destroy());
  socket.setEncoding("utf8").on("data", function read(text: string) {
    received += text;
    if (!received.includes("\n") && received.length <= MAX_COMMAND_BYTES) return;
    socket.off("data", read);
    if (received.length > MAX_COMMAND_BYTES) socket.destroy();
    else carryOut(socket, commands, received.trim()).catch(() => socket.destroy());
  });
}

export async function isAnswering(path: string): Promise<boolean> {
  const socket = await dial(path);
  socket?.destroy();
  return socket !== undefined;
}

/** Returns the function that stops it. */
async function serveControl(path: string, commands: Commands): Promise<() => Promise<void>> {
  const callers = new Set<Socket>();
  const server = createServer((socket) => {
    callers.add(socket.once("close", () => callers.delete(socket)));
    serve(socket, commands);
  });
  server.maxConnections = MAX_CALLERS;
  rmSync(path, { force: true });
  const { address, release } = addressOf(path);
  await once(server.listen(address), "listening").catch((error) => {
    release();
    throw error;
  });
  server.on("error", () => {});
  chmodSync(path, 0o600);
  return async () => {
    for (const socket of callers) socket.destroy();
    await new Promise((resolve) => server.close(resolve));
    release();
  };
}

/** Like `serveControl`, but a disk that takes no socket only raises the alarm. */
export async function keepServing(
  path: string,
  commands: Commands,
  alarm: StorageAlarm,
): Promise<() => Promise<void>> {
  let isStopped = false;
  const attempt = async (): Promise<(() => Promise<void>) | undefined> => {
    try {
      const stop = await serveControl(path, commands);
      alarm(path, undefined);
      return stop;
    } catch (error) {
      alarm(path, `rngate status cannot reach the gateway: ${messageOf(error)}`, () => {
        if (!isStopped) latest = attempt();
      });
      return undefined;
    }
  };
  let latest = attempt();
  await latest;
  return async () => {
    isStopped = true;
    await (await latest)?.();
  };
}

/** Undefined if no gateway is running. */
export async function askGateway(
  path: string,
  command: string,
  argument?: object,
): Promise<unknown[] | undefined> {
  const socket = await dial(path);
  if (!socket) return undefined;
  const lines = createInterface({ input: socket });
  socket.setTimeout(PATIENCE_MS, () => lines.close());
  socket.write(argument ? `${command} ${JSON.stringify(argument)}\n` : `${command}\n`);
  const items: unknown[] = [];
  try {
    for await (const line of lines) {
      if (line === "") return items;
      if (line.startsWith(REFUSAL)) {
        const { code, message } = JSON.parse(line.slice(REFUSAL.length));
        throw new RngateError(code, message);
      }
      if (line !== STILL_WORKING) items.push(JSON.parse(line));
    }
  } catch (error) {
    // Anything else is a cut in mid-line, which is reported like any other cut.
    if (error instanceof RngateError) throw error;
  } finally {
    socket.destroy();
  }
  throw new RngateError(
    "no_answer",
    "The gateway stopped, or did not finish its answer. See its log.",
  );
}
