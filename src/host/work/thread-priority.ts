import { setPriority } from "node:os";

const NICENESS = 10;

/** Forwarding then keeps its place on a busy core. Outside Linux it would lower the whole process. */
export function lowerThreadPriority(): void {
  if (process.platform !== "linux") return;
  try {
    setPriority(NICENESS);
  } catch {
    // Already lower than that.
  }
}
