import type { Identity } from "../crypto/identity.js";
import type { Endpoint } from "../endpoint/endpoint.js";
import { SingleDestination } from "../endpoint/single-destination.js";
import { HOUR, SECOND, type Timer } from "../transport/environment.js";

/** Long enough for radios and peers to come up. */
const FIRST_ANNOUNCE_MS = 15 * SECOND;
const ANNOUNCE_INTERVAL_MS = 2 * HOUR;

/** The destination that `rnprobe` sends to. */
export class ProbeResponder {
  readonly destination: SingleDestination;
  #timer: Timer;

  constructor(endpoint: Endpoint, identity: Identity) {
    this.destination = new SingleDestination(endpoint, identity, "rnstransport.probe", {
      onMessage: (message) => message.prove(),
    });
    const announce = (): void => {
      this.#timer = endpoint.clock.after(ANNOUNCE_INTERVAL_MS, announce);
      this.destination.announce();
    };
    this.#timer = endpoint.clock.after(FIRST_ANNOUNCE_MS, announce);
  }

  stop(): void {
    this.#timer.cancel();
  }
}
