import { Context, type Packet } from "../wire/packet.js";
import type { Face } from "./face.js";
import { mayBroadcastAnnounce } from "./mode-rules.js";
import { encodeRelayedAnnounce, type Path } from "./path.js";
import type { RouterState } from "./state.js";

// A local client is a program attached to the shared instance. To the network it is part of this
// node: zero hops away, and served whether or not transport is on.

export function leadsToLocalClient(path: Path | undefined): path is Path {
  return path?.via.face?.isLocalClient === true;
}

/**
 * Whether a local client's announce replaces the known path. Within one second a program may both
 * register a destination, which goes no further than here, and announce it.
 */
export function clientOverrides(known: Path, offer: Pick<Path, "announce" | "emitted">): boolean {
  const isRepeat = known.announce === offer.announce && leadsToLocalClient(known);
  return offer.emitted >= known.emitted && !isRepeat;
}

/** Local clients hear of every new path at once. */
export function tellLocalClients({ neighbours, transportId }: RouterState, path: Path): void {
  if (neighbours.localClients.size === 0) return;
  const raw = encodeRelayedAnnounce(path, transportId, Context.none);
  for (const client of neighbours.localClients) {
    if (client !== path.via.face) client.send(raw);
  }
}

/** A local client's announce leaves like one of our own: once, at once, and outside the cap. */
export function announceForClient({ neighbours, transportId }: RouterState, path: Path): void {
  const raw = encodeRelayedAnnounce(path, transportId, Context.none);
  for (const face of neighbours.faces) {
    const { policy } = face;
    if (face.isLocalClient || !policy.outgoing) continue;
    if (!mayBroadcastAnnounce(undefined, policy)) continue;
    if (face.releasesStamp(path.stampValue, policy.stamps.announceCost)) face.send(raw);
  }
}

/** A plain broadcast goes from a client to everyone, and from the network to every client. */
export function shareBroadcast({ neighbours }: RouterState, packet: Packet, from: Face): boolean {
  if (packet.hasTransportId) return false;
  let isShared = false;
  for (const face of from.isLocalClient ? neighbours.faces : neighbours.localClients) {
    if (face === from || !face.policy.outgoing) continue;
    face.send(packet.raw);
    isShared = true;
  }
  return isShared;
}
