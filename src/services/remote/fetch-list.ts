import { nameHashOf } from "../../crypto/hashes.js";
import { openLink } from "../../endpoint/link/initiator.js";
import type { Link } from "../../endpoint/link/link.js";
import { carryTransfers } from "../../endpoint/link/transfers.js";
import { type Cancel, type Done, findPeer } from "../../endpoint/peers.js";
import { RngateError } from "../../errors.js";
import { destinationOf } from "../../wire/announce.js";
import type { Decoded } from "../../wire/msgpack.js";
import { LIST_DESTINATION, LIST_PATH } from "./published-list.js";
import type { ServiceHost } from "./request-service.js";

const MAX_LIST_BYTES = 4 * 1024 * 1024;

/** Asks one source, given in hex, for its blackhole list over an anonymous link. */
export function fetchList(host: ServiceHost, source: string, done: Done<Decoded>): Cancel {
  const { endpoint, compressor } = host;
  const address = destinationOf(nameHashOf(LIST_DESTINATION), Buffer.from(source, "hex"));

  function ask(link: Link): Cancel {
    const { requests } = carryTransfers(link, { compressor });
    const forget = requests.request(
      LIST_PATH,
      null,
      (response) => {
        link.close();
        done(response instanceof RngateError ? response : response.data);
      },
      { maxResponseBytes: MAX_LIST_BYTES },
    );
    return () => {
      forget();
      link.close();
    };
  }

  function dial(): Cancel {
    return openLink(endpoint, address, (link) => {
      if (link instanceof RngateError) {
        // The source may have moved, and a path that we hold is never asked for again.
        endpoint.router.requestPath(address);
        done(link);
      } else cancelStep = ask(link);
    });
  }

  let cancelStep = findPeer(endpoint, address, (peer) => {
    if (peer instanceof RngateError) done(peer);
    else cancelStep = dial();
  });
  return () => cancelStep();
}
