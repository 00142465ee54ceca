import type { Identity } from "../../crypto/identity.js";
import type { Endpoint } from "../../endpoint/endpoint.js";
import type { Link } from "../../endpoint/link/link.js";
import { carryTransfers } from "../../endpoint/link/transfers.js";
import type { Compressor } from "../../endpoint/link-carrier.js";
import type { RequestHandlers } from "../../endpoint/request/handlers.js";
import { SingleDestination } from "../../endpoint/single-destination.js";
import type { Clock } from "../../transport/environment.js";
import { keepAnnounced } from "../announce-schedule.js";

/** The reference's tools send a few dozen bytes. */
export const MAX_REQUEST_BYTES = 128;

export interface ServiceHost {
  readonly endpoint: Endpoint;
  readonly identity: Identity;
  readonly compressor: Compressor;
}

export interface ServiceTerms {
  readonly name: string;
  readonly handlers: RequestHandlers;
  readonly maxLinks: number;
  /** Asked once a link has been open for `afterMs`, so that idlers cannot hold every place. */
  readonly evictions: readonly { readonly afterMs: number; applies(link: Link): boolean }[];
}

export interface RequestService {
  readonly destination: SingleDestination;
  stop(): void;
}

function scheduleEvictions(link: Link, clock: Clock, { evictions }: ServiceTerms): void {
  for (const { afterMs, applies } of evictions) {
    const timer = clock.after(afterMs, () => {
      if (applies(link)) link.close();
    });
    link.onClose(() => timer.cancel());
  }
}

/** An announced destination that answers requests over links. */
export function serveRequests(host: ServiceHost, terms: ServiceTerms): RequestService {
  const { endpoint, identity, compressor } = host;
  const { name, handlers, maxLinks } = terms;
  const onLink = (link: Link): void => {
    carryTransfers(link, { compressor, handlers });
    scheduleEvictions(link, endpoint.clock, terms);
  };
  const links = { onLink, maxLinks };
  const destination = new SingleDestination(endpoint, identity, name, { links });
  const stopAnnouncing = keepAnnounced(destination, endpoint.clock);
  return {
    destination,
    stop(): void {
      stopAnnouncing();
      destination.close();
    },
  };
}
