import { addressOf, nameHashOf } from "../../crypto/hashes.js";
import type { Identity } from "../../crypto/identity.js";
import type { Endpoint } from "../../endpoint/endpoint.js";
import type { Cancel } from "../../endpoint/peers.js";
import { DISCOVERY_NAME } from "../../interfaces/discovery-options.js";
import type { Timer } from "../../transport/environment.js";
import { announceOf } from "../../transport/path.js";
import type { Announce } from "../../wire/announce.js";
import { decodeDescription } from "./description.js";
import { unseal } from "./envelope.js";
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

interface Heard {
  readonly announce: Announce;
  readonly networkId: string;
  readonly hops: number;
}

function read(
  { appData: unstamped, trailer, stamp }: Announce,
  network: Identity | undefined,
): Pick<Sighting, "description" | "stamp"> | undefined {
  // One in some 650 older announces ends in what looks like a destination stamp.
  const readings = stamp ? [unstamped, trailer] : [trailer];
  for (const appData of readings) {
    const opened = unseal(appData, network);
    const description = opened && decodeDescription(opened.packed);
    if (description) return { description, stamp: opened.value };
  }
  return undefined;
}

/** Reads discovery announces from a queue, at a pace that leaves the event loop to forwarding. */
export function listenForInterfaces({ clock, router }: Endpoint, options: ListenerOptions): Cancel {
  const nameHash = nameHashOf(DISCOVERY_NAME);
  const waiting: Heard[] = [];
  let timer: Timer | undefined;

  const checkNext = (): void => {
    const { announce, ...source } = waiting.shift() as Heard;
    timer = waiting.length > 0 ? clock.after(CHECK_SPACING_MS, checkNext) : undefined;
    const found = read(announce, options.network);
    if (found) options.onSighting({ ...found, ...source, heardAt: clock.now() });
  };

  const stopWatching = router.onAnnounce((path, isPathResponse) => {
    if (isPathResponse || waiting.length >= MAX_WAITING) return;
    const announce = announceOf(path);
    if (!nameHash.equals(announce.nameHash)) return;
    const networkId = addressOf(announce.publicKey).toString("hex");
    if (!options.trusts(networkId)) return;
    const fromSigner = waiting.filter((each) => each.networkId === networkId);
    if (fromSigner.length >= MAX_WAITING_PER_SIGNER) return;
    waiting.push({ announce, networkId, hops: path.hops });
    timer ??= clock.after(CHECK_SPACING_MS, checkNext);
  });
  return () => {
    stopWatching();
    timer?.cancel();
  };
}
