import type { Identity } from "../../crypto/identity.js";
import type { Endpoint } from "../../endpoint/endpoint.js";
import { type Cancel, type Peer, watchAnnounces } from "../../endpoint/peers.js";
import type { Timer } from "../../transport/environment.js";
import { decodeDescription } from "./description.js";
import { DISCOVERY_NAME, unseal } from "./envelope.js";
import type { Sighting } from "./table.js";

const CHECK_SPACING_MS = 100;
const MAX_WAITING = 128;
const MAX_WAITING_PER_SIGNER = 16;

export interface ListenerOptions {
  readonly network: Identity | undefined;
  /** Asked before any costly work. */
  readonly trusts: (networkId: string) => boolean;
  readonly onSighting: (sighting: Sighting) => void;
}

/** Reads discovery announces from a queue, at a pace that leaves the event loop to forwarding. */
export function listenForInterfaces(endpoint: Endpoint, options: ListenerOptions): Cancel {
  const { clock } = endpoint;
  const waiting: Peer[] = [];
  let timer: Timer | undefined;

  const checkNext = (): void => {
    const peer = waiting.shift();
    timer = waiting.length > 0 ? clock.after(CHECK_SPACING_MS, checkNext) : undefined;
    const opened = peer && unseal(peer.appData, options.network);
    const description = opened && decodeDescription(opened.packed);
    if (!peer || !opened || !description) return;
    options.onSighting({
      description,
      networkId: peer.identity.hash.toString("hex"),
      stamp: opened.value,
      hops: peer.hops,
      heardAt: clock.wallTime(),
    });
  };

  const stopWatching = watchAnnounces(endpoint, { name: DISCOVERY_NAME }, (peer) => {
    if (waiting.length >= MAX_WAITING) return;
    if (!options.trusts(peer.identity.hash.toString("hex"))) return;
    const fromSigner = waiting.filter(({ address }) => address === peer.address);
    if (fromSigner.length >= MAX_WAITING_PER_SIGNER) return;
    waiting.push(peer);
    timer ??= clock.after(CHECK_SPACING_MS, checkNext);
  });
  return () => {
    stopWatching();
    timer?.cancel();
  };
}
