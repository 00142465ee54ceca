import { once } from "node:events";
import { createServer, type ListenOptions, type Socket } from "node:net";
import * as v from "valibot";
import { messageOf, RngateError } from "../errors.js";
import type { Timer } from "../host/clock.js";
import { CALLS, type Call } from "./contract.js";
import { Helper } from "./helper.js";
import type { Host } from "./host.js";
import { jsonLine, readJsonLine } from "./lines.js";

const MAX_CONNECTIONS = 16;
const MAX_CHANGES_A_MINUTE = 60;
const SILENCE_MS = { request: 10_000, upload: 60_000, goodbye: 5000 };
const IDLE_MS = 60_000;
const IDLE_CHECK_MS = 7000;

const Request = v.object(
  {
    call: v.picklist(Object.keys(CALLS) as Call[], "There is no such call"),
    input: v.optional(v.unknown(), {}),
  },
  "The request must be an object with a call",
);

/** Valibot's own messages quote the value, which may be a password. Ours never do. */
function checked<Value>(schema: v.GenericSchema<unknown, Value>, given: unknown): Value {
  const message = (issue: v.BaseIssue<unknown>): string => `It must have ${issue.expected}`;
  const result = v.safeParse(schema, given, { abortEarly: true, message });
  if (result.success) return result.output;
  throw new RngateError("invalid_argument", `${result.issues[0].message}.`);
}

/** Answers calls on a socket. Who may connect is decided by the socket file's permissions. */
export class HelperServer {
  /** Settles once it has stopped. systemd starts it again for the next call. */
  readonly closed: Promise<unknown>;
  readonly #host: Host;
  readonly #helper: Helper;
  readonly #server = createServer({ allowHalfOpen: true }, (socket) => void this.#serve(socket));
  readonly #sockets = new Set<Socket>();
  #changeTimes: number[] = [];
  #lastCallAt: number;
  #idleCheck: Timer | undefined;

  static async listen(host: Host, where: ListenOptions | { fd: number }): Promise<HelperServer> {
    const server = new HelperServer(host);
    await once(server.#server.listen(where), "listening");
    return server;
  }

  private constructor(host: Host) {
    this.#host = host;
    this.#helper = new Helper(host);
    this.#server.maxConnections = MAX_CONNECTIONS;
    this.#lastCallAt = host.clock.now();
    this.closed = new Promise((resolve) => this.#server.once("close", resolve));
    this.#leaveIfIdle();
  }

  close(): Promise<unknown> {
    this.#idleCheck?.cancel();
    this.#helper.stop();
    this.#server.close();
    for (const socket of this.#sockets) socket.destroy();
    return this.closed;
  }

  #leaveIfIdle(): void {
    const { clock } = this.#host;
    const isQuiet = this.#sockets.size === 0 && clock.now() - this.#lastCallAt >= IDLE_MS;
    if (isQuiet && this.#helper.isIdle) void this.close();
    else this.#idleCheck = clock.after(IDLE_CHECK_MS, () => this.#leaveIfIdle());
  }

  async #serve(socket: Socket): Promise<void> {
    this.#sockets.add(socket);
    socket.on("error", () => {}).on("timeout", () => socket.destroy());
    socket.on("close", () => this.#sockets.delete(socket));
    let answer: object;
    try {
      answer = { result: await this.#answer(socket) };
    } catch (error) {
      const code = error instanceof RngateError ? error.code : "system_failed";
      answer = { error: { code, message: messageOf(error) } };
    }
    this.#lastCallAt = this.#host.clock.now();
    // Closing on unread bytes would reset the connection, and lose the answer with it.
    socket.end(jsonLine(answer)).resume();
    setTimeout(() => socket.destroy(), SILENCE_MS.goodbye).unref();
  }

  async #answer(socket: Socket): Promise<unknown> {
    socket.setTimeout(SILENCE_MS.request);
    const line = await readJsonLine(socket).catch((error) => {
      throw new RngateError("invalid_argument", `The request was not read: ${messageOf(error)}.`);
    });
    const { call, input } = checked(Request, line);
    const values = checked<unknown>(CALLS[call].input, input);
    if (call !== "state" && call !== "scanWifi") this.#countChange();
    socket.setTimeout(call === "installUpdate" ? SILENCE_MS.upload : 0);
    const output = await this.#helper.handlers[call](values as never, socket);
    // The schema drops what it does not name, so nothing private can slip into an answer.
    return v.parse(CALLS[call].output, output ?? {});
  }

  /** Each may write to the card. */
  #countChange(): void {
    const now = this.#host.clock.now();
    this.#changeTimes = this.#changeTimes.filter((time) => now - time < 60_000);
    if (this.#changeTimes.length >= MAX_CHANGES_A_MINUTE) {
      throw new RngateError("busy", `At most ${MAX_CHANGES_A_MINUTE} changes a minute are taken.`);
    }
    this.#changeTimes.push(now);
  }
}
