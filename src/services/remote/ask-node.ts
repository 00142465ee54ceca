import { nameHashOf } from "../../crypto/hashes.js";
import type { Identity } from "../../crypto/identity.js";
import { openLink } from "../../endpoint/link/initiator.js";
import type { Link } from "../../endpoint/link/link.js";
import { carryTransfers } from "../../endpoint/link/transfers.js";
import { type Cancel, type Done, findPeer } from "../../endpoint/peers.js";
import { RngateError } from "../../errors.js";
import { destinationOf } from "../../wire/announce.js";
import type { Decoded, Encodable } from "../../wire/msgpack.js";
import type { ServiceHost } from "./request-service.js";

const MAX_ANSWER_BYTES = 4 * 1024 * 1024;

export interface Question {
  /** The hash of the node's identity, in hex. */
  readonly node: string;
  /** The dotted name of its destination. */
  readonly name: string;
  readonly path: string;
  readonly data?: Encodable;
  /** Without it, the link is anonymous. */
  readonly identifyAs?: Identity;
  /** For each step: the path, the link and the answer. */
  readonly timeoutMs?: number;
}

/** Finds a node, and puts one request to it over a link of its own. */
export function askNode(
  { endpoint, compressor }: Pick<ServiceHost, "endpoint" | "compressor">,
  { node, name, path, data = null, identifyAs, timeoutMs }: Question,
  done: Done<Decoded>,
): Cancel {
  const address = destinationOf(nameHashOf(name), Buffer.from(node, "hex"));

  function ask(link: Link): Cancel {
    const { requests } = carryTransfers(link, { compressor });
    if (identifyAs) link.identify(identifyAs);
    const forget = requests.request(
      path,
      data,
      (response) => {
        link.close();
        done(response instanceof RngateError ? response : response.data);
      },
      { maxResponseBytes: MAX_ANSWER_BYTES, timeoutMs },
    );
    return () => {
      forget();
      link.close();
    };
  }

  function dial(): Cancel {
    return openLink(
      endpoint,
      address,
      (link) => {
        if (link instanceof RngateError) {
          // The node may have moved, and a path that we hold is never asked for again.
          endpoint.router.requestPath(address);
          done(link);
        } else cancelStep = ask(link);
      },
      { timeoutMs },
    );
  }

  let cancelStep = findPeer(
    endpoint,
    address,
    (peer) => {
      if (peer instanceof RngateError) done(peer);
      else cancelStep = dial();
    },
    timeoutMs,
  );
  return () => cancelStep();
}
