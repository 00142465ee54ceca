import type { Identity } from "../crypto/identity.js";
import type { Endpoint } from "../endpoint/endpoint.js";
import type { Cancel } from "../endpoint/peers.js";
import { SingleDestination } from "../endpoint/single-destination.js";
import { keepAnnounced } from "./announce-schedule.js";

/** The destination that `rnprobe` sends to. */
export class ProbeResponder {
  readonly destination: SingleDestination;
  readonly stop: Cancel;

  constructor(endpoint: Endpoint, identity: Identity) {
    this.destination = new SingleDestination(endpoint, identity, "rnstransport.probe", {
      onMessage: (message) => message.prove(),
    });
    this.stop = keepAnnounced(this.destination, endpoint.clock);
  }
}
