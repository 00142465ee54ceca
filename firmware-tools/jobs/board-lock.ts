import { createHash } from "node:crypto";
import { once } from "node:events";
import { connect, createServer, type Socket } from "node:net";
import { codeOf, RngateError } from "../../src/errors.js";

// A lock is an abstract socket: it holds for the whole machine, and ends with its process.

/** Node 20 pads an abstract name and later versions do not, so ours leaves no room for padding. */
const NAME_LENGTH = 107;
const MAX_WATCHERS = 8;

export interface BoardLock {
  readonly id: string;
  release(): Promise<void>;
}

function addressOf(id: string): string {
  return `\0${`rngate-rnode-${id}`.padEnd(NAME_LENGTH, ".")}`;
}

/** `key` tells boards apart, and `name` is for people. */
export async function lockBoard(key: string, name: string): Promise<BoardLock> {
  const id = createHash("sha256").update(key).digest("hex");
  const watchers = new Set<Socket>();
  const server = createServer((socket) => {
    watchers.add(socket);
    socket.on("error", () => {}).once("close", () => watchers.delete(socket));
    socket.resume();
  });
  server.maxConnections = MAX_WATCHERS;
  try {
    await once(server.listen(addressOf(id)), "listening");
  } catch (error) {
    if (codeOf(error) !== "EADDRINUSE") throw error;
    const message = `Another job is working on the board at ${name}. Wait until it has ended.`;
    throw new RngateError("board_busy", message);
  }
  return {
    id,
    async release() {
      for (const socket of watchers) socket.destroy();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}

/** Resolves once nobody holds that lock. It keeps no process alive. */
export function whenUnlocked(id: string): Promise<void> {
  const socket = connect(addressOf(id)).unref().resume();
  return new Promise((resolve) => socket.on("error", () => {}).once("close", () => resolve()));
}
