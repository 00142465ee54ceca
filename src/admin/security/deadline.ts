import type { IncomingMessage } from "node:http";

const REQUEST_TIMEOUT_MS = 30_000;
const TIMED_OUT = "HTTP/1.1 408 Request Timeout\r\nConnection: close\r\n\r\n";

const timers = new WeakMap<IncomingMessage, NodeJS.Timeout>();

/**
 * Hangs up on a request that is not whole in time, counted from now. Node's own `requestTimeout`
 * is the same for all requests, and an upload needs far longer than a stranger may be given.
 */
export function setDeadline(request: IncomingMessage, allowedMs = REQUEST_TIMEOUT_MS): void {
  const { socket } = request;
  clearTimeout(timers.get(request));
  const timer = setTimeout(() => {
    if (request.complete || socket.destroyed) return;
    socket.write(TIMED_OUT);
    socket.destroy();
  }, allowedMs).unref();
  timers.set(request, timer);
  request.once("close", () => clearTimeout(timer));
}
