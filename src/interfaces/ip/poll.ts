import { setTimeout as sleep } from "node:timers/promises";

/** Node has no event for a change of network devices, so drivers look this often. */
const POLL_MS = 1000;

/** Calls `look` now and then every second, until the signal is aborted or `look` throws. */
export async function pollUntilAborted(
  signal: AbortSignal,
  look: () => void | Promise<void>,
): Promise<void> {
  while (!signal.aborted) {
    await look();
    await sleep(POLL_MS, undefined, { signal }).catch(() => {});
  }
}
