import { expect } from "vitest";
import { boardByName } from "../../firmware-tools/boards/index.js";
import { runJob } from "../../firmware-tools/jobs/run-job.js";
import { FirmwareCache } from "../../firmware-tools/releases/cache.js";
import { makeRelease } from "./releases.js";
import { losslessChannel, rnodeOnPty } from "./simulated-rnode.js";

/** Nothing listens there, so jobs fall back on the cache. */
export const NO_SOURCE = "http://127.0.0.1:9/releases";

/** A simulated board on a pty, and a folder whose cache has firmware 1.86 for it. */
export async function benchWith(scope, options, folder = scope.folder()) {
  const board = options.board;
  const wiring = { nativeUsb: board === "rak4631", resetOnOpen: board === "rnode-v1" };
  const settings = { bootMs: 20, wipeMs: 200, ...wiring, ...options };
  const { rnode, usb } = await rnodeOnPty(scope, options.channel ?? losslessChannel(), settings);
  const release = makeRelease(board, { version: "1.86" });
  await new FirmwareCache(folder).import(release.bytes, {
    board: boardByName(board),
    version: "1.86",
  });

  /** `watch` is told of each step and its progress. */
  const run = (kind, wishes = {}, watch = {}, signal = new AbortController().signal) => {
    const operator = { step() {}, progress() {}, advise() {}, confirm: async () => {}, ...watch };
    const order = { kind, folder, port: usb.path, wishes: { version: "1.86", ...wishes } };
    return runJob(order, operator, signal);
  };
  return { rnode, usb, folder, release, run };
}

/** By the simulator's own account, not the job's. */
export function expectWorking(rnode, model: number) {
  const { storage } = rnode;
  expect(rnode.running).toBe(true);
  expect(storage.eepromComplaint()).toBeUndefined();
  expect(storage.eeprom[1]).toBe(model);
  if (rnode.board.chip.startsWith("atmega")) return;
  expect(storage.expectedFirmwareHash).toEqual(storage.actualFirmwareHash);
}

/** The code that a job fails with. */
export function refusal(job: Promise<unknown>): Promise<string> {
  return job.then(
    () => "it ran",
    (error) => error.code,
  );
}
