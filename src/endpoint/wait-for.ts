import { RngateError } from "../errors.js";
import type { Cancel, Done } from "./peers.js";

/** Turns one of the endpoint's waits into a promise, and cancels it when the signal aborts. */
export function waitFor<Value>(
  signal: AbortSignal,
  begin: (done: Done<Value>) => Cancel,
): Promise<Value> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const abort = (): void => {
      cancel();
      reject(signal.reason);
    };
    const cancel = begin((result) => {
      signal.removeEventListener("abort", abort);
      if (result instanceof RngateError) reject(result);
      else resolve(result);
    });
    signal.addEventListener("abort", abort, { once: true });
  });
}
