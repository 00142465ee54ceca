import { lookup } from "node:dns";
import { connect, type LookupFunction, type Socket } from "node:net";
import { codeOf, messageOf } from "../../errors.js";
import { InterfaceUnavailable } from "../interface-type.js";
import { bareHost, type Endpoint, formatEndpoint } from "../ip/endpoint.js";

export interface DialOptions extends Endpoint {
  readonly timeoutMs: number;
  /** Ends the attempt. It has no hold on the socket once that is handed over. */
  readonly signal: AbortSignal;
  readonly preferIpv6?: boolean;
  /** The silence after which the system probes whether the other side still lives. */
  readonly keepAliveMs?: number;
}

export const KEEP_ALIVE_MS = 5000;

/** Node's own 250 ms for each address of a name is less than one round trip on a slow uplink. */
const ADDRESS_ATTEMPT_MS = 2000;

const CAUSES: Readonly<Record<string, string>> = {
  ECONNREFUSED: "nothing listens on that port",
  ECONNRESET: "the other side broke it off",
  EPIPE: "the other side broke it off",
  ETIMEDOUT: "the other side does not answer",
  EHOSTUNREACH: "the host cannot be reached",
  ENETUNREACH: "no network leads there",
  EADDRNOTAVAIL: "this machine has no address to call from",
  ENOTFOUND: "the name is not known",
  EAI_AGAIN: "the name cannot be looked up now",
};

/** A socket's error in plain words. */
export function describeSocketError(error: unknown): string {
  return CAUSES[codeOf(error) ?? ""] ?? messageOf(error);
}

/**
 * Opens a TCP connection with keepalive and without Nagle's delay, or rejects with
 * InterfaceUnavailable. The caller destroys the socket, and learns of its end from `close`.
 */
export function dial(options: DialOptions): Promise<Socket> {
  const { signal, timeoutMs } = options;
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const socket = connect({
      host: bareHost(options.host),
      port: options.port,
      autoSelectFamily: true,
      autoSelectFamilyAttemptTimeout: ADDRESS_ATTEMPT_MS,
      lookup: options.preferIpv6 ? lookUpIpv6First : undefined,
    });
    const settle = (): void => {
      clearTimeout(timer);
      signal.removeEventListener("abort", abort);
    };
    const fail = (cause: string): void => {
      settle();
      socket.destroy();
      const reason = `cannot connect to ${formatEndpoint(options)}: ${cause}`;
      reject(new InterfaceUnavailable("tcp_unreachable", reason));
    };
    const abort = (): void => fail("the interface was stopped");
    const timer = setTimeout(() => fail(`no answer within ${timeoutMs / 1000} s`), timeoutMs);

    signal.addEventListener("abort", abort);
    // Stays on after the handover, so that no error of this socket can end the process.
    socket.on("error", (error) => fail(describeSocketError(error)));
    socket.once("connect", () => {
      settle();
      socket.setNoDelay(true);
      socket.setKeepAlive(true, options.keepAliveMs ?? KEEP_ALIVE_MS);
      resolve(socket);
    });
  });
}

const lookUpIpv6First: LookupFunction = (name, options, callback) => {
  lookup(name, { ...options, order: "ipv6first" }, callback);
};
