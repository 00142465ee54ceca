import type { Cancel } from "../endpoint/peers.js";
import type { SingleDestination } from "../endpoint/single-destination.js";
import { type Clock, HOUR, SECOND } from "../transport/environment.js";

/** Long enough for radios and peers to come up. */
export const FIRST_ANNOUNCE_MS = 15 * SECOND;
const ANNOUNCE_INTERVAL_MS = 2 * HOUR;

/** Announces one of the gateway's own destinations, soon and then regularly. */
export function keepAnnounced(destination: SingleDestination, clock: Clock): Cancel {
  const announce = (): void => {
    timer = clock.after(ANNOUNCE_INTERVAL_MS, announce);
    destination.announce();
  };
  let timer = clock.after(FIRST_ANNOUNCE_MS, announce);
  return () => timer.cancel();
}
