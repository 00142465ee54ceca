import { type Answer, standing } from "../../api/client.js";
import { connection, useTopic } from "../../api/live.js";
import { host } from "../../api/session.js";
import { Store, useStore } from "../../ui/store.js";

export type SystemState = Answer<"GET /system">;
export type Trial = NonNullable<SystemState["wifi"]["trial"]>;

/** Less than this is the age of a reading, and does no harm. */
const CLOCK_TOLERANCE_MS = 120_000;

export const system = new Store<SystemState | undefined>(undefined);
/** How far the box's clock is ahead of this device's. */
export const clockLead = new Store(0);
/** Set from the request until the box is back. */
export const leaving = new Store<"reboot" | "reset" | undefined>(undefined);

export function bootedVersion(state: SystemState | undefined): string | undefined {
  return state?.slots.find(({ booted }) => booted)?.version;
}

export function take(state: SystemState): void {
  const before = system.value;
  const [was, is] = [bootedVersion(before), bootedVersion(state)];
  // Another version brings its own panel.
  if (was && is && was !== is) location.reload();
  if (before && state.uptimeSeconds < before.uptimeSeconds) leaving.set(undefined);
  clockLead.set(state.time.nowMs - Date.now());
  system.set(state);
}

let returns = connection.value.returns;
connection.watch(() => {
  if (connection.value.returns !== returns) leaving.set(undefined);
  returns = connection.value.returns;
});
standing.watch(() => leaving.set(undefined));

/** Called once, by the shell. */
export function useSystemFeed(): void {
  useTopic("system", take, useStore(host).hasSystem === true);
}

export function useIsClockOff(): boolean {
  const lead = useStore(clockLead);
  // A box that has the time from the internet knows better than this device.
  return useStore(system)?.time.synchronised === false && Math.abs(lead) > CLOCK_TOLERANCE_MS;
}

export function addressFor(name: string): string {
  return `${location.protocol}//${name}.local`;
}
