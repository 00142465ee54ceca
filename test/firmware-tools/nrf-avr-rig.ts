import { BoardPort } from "../../firmware-tools/flash/board-port.js";
import { boards } from "../../firmware-tools/simulator/boards.js";
import { makeImage } from "../../firmware-tools/simulator/images.js";
import { Scope } from "../support/scope.js";
import { losslessChannel, rnodeOnPty } from "../support/simulated-rnode.js";

/** `testScope` for tests that run at once. */
export function scopeOf({ onTestFinished }): Scope {
  const scope = new Scope();
  onTestFinished(() => scope.close());
  return scope;
}

/** A board with firmware 1.80, and a request to flash 1.86 that records what it is told. */
export async function boardToFlash(scope, { board, bytes = 5000, roots = undefined, ...options }) {
  const settings = { board, version: "1.80", bootMs: 20, ...options };
  const { rnode, usb } = await rnodeOnPty(scope, losslessChannel(), settings);
  const stop = new AbortController();
  scope.defer(() => stop.abort());
  const advice: (string | undefined)[] = [];
  const shares: number[] = [];
  const request = {
    port: await BoardPort.at(usb.path, roots),
    image: makeImage(boards[board], { version: "1.86", bytes }) as never,
    signal: stop.signal,
    advise: (text) => void advice.push(text),
    progress: (done, total) => void shares.push(done / total),
  };
  return { rnode, usb, request, stop, advice, shares };
}
