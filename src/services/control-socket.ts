import { once } from "node:events";
import { chmodSync, closeSync, openSync, rmSync } from "node:fs";
import { connect, createServer, type Socket } from "node:net";
import { basename, dirname } from "node:path";
import { createInterface } from "node:readline";
import { setImmediate as nextTurn } from "node:timers/promises";
import { codeOf, RngateError } from "../errors.js";

// How rngate's own commands talk to the gateway: a command on one line, answered by lines of JSON
// and an empty line. It is private to the config folder's owner, and not a public interface.

const MAX_SOCKET_PATH_BYTES = 100;
const MAX_COMMAND_BYTES = 256;
const MAX_CALLERS = 32;
const PATIENCE_MS = 10_000;
const LINES_PER_TURN = 500;

export type Commands = ReadonlyMap<string, () => Iterable<unknown>>;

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

function serve(socket: Socket, commands: Commands): void {
  let received = "";
  socket.setTimeout(PATIENCE_MS, () => socket.destroy());
  socket.on("error", () => socket.destroy());
  socket.setEncoding("latin1").on("data", function read(text: string) {
    received += text;
    if (!received.includes("\n") && received.length <= MAX_COMMAND_BYTES) return;
    socket.off("data", read);
    const command = commands.get(received.trim());
    if (command) answer(socket, command()).catch(() => socket.destroy());
    else socket.destroy();
  });
}

export async function isAnswering(path: string): Promise<boolean> {
  const socket = await dial(path);
  socket?.destroy();
  return socket !== undefined;
}

/** Returns the function that stops it. */
export async function serveControl(path: string, commands: Commands): Promise<() => Promise<void>> {
  const callers = new Set<Socket>();
  const server = createServer((socket) => {
    callers.add(socket.once("close", () => callers.delete(socket)));
    serve(socket, commands);
  });
  server.maxConnections = MAX_CALLERS;
  rmSync(path, { force: true });
  const { address, release } = addressOf(path);
  await once(server.listen(address), "listening");
  server.on("error", () => {});
  chmodSync(path, 0o600);
  return async () => {
    for (const socket of callers) socket.destroy();
    await new Promise((resolve) => server.close(resolve));
    release();
  };
}

/** Undefined if no gateway is running. */
export async function askGateway(path: string, command: string): Promise<unknown[] | undefined> {
  const socket = await dial(path);
  if (!socket) return undefined;
  const lines = createInterface({ input: socket });
  socket.setTimeout(PATIENCE_MS, () => lines.close());
  socket.write(`${command}\n`);
  const items: unknown[] = [];
  try {
    for await (const line of lines) {
      if (line === "") return items;
      items.push(JSON.parse(line));
    }
  } catch {
    // Cut off in mid-line, which is reported like any other cut.
  } finally {
    socket.destroy();
  }
  throw new RngateError("no_answer", "The gateway did not finish its answer. See its log.");
}
