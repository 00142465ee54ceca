import { Announce } from "../wire/announce.js";
import { type Packed, unpack } from "../wire/packed.js";
import { DestinationType, encodePacket, type Packet, PacketType } from "../wire/packet.js";
import type { Face } from "./face.js";
import type { FormerPath } from "./former-paths.js";
import type { Neighbour } from "./neighbours.js";

/** The part of a path that outlasts a restart. */
export interface PathFacts {
  readonly destination: Packed;
  /** The relay to address packets to; the destination itself when it is a neighbour. */
  readonly nextHop: Packed;
  /** The data of the announce that made the path. It answers path requests. */
  readonly announce: Packed;
  readonly hasRatchet: boolean;
  readonly emitted: number;
  readonly stampValue: number;
  readonly lifetimeMs: number;
  readonly isSlow: boolean;
  hops: number;
  /** When the destination last gave a sign of life. */
  refreshedAt: number;
  isUsed: boolean;
}

/** The way to one destination. */
export interface Path extends PathFacts {
  via: Neighbour;
  /** Set when a link request got no proof: then a longer path is better than this one. */
  isUnresponsive: boolean;
  /** Until then it is given to nobody, since its next hop is searching for the destination itself. */
  doubtedUntil: number;
  /** Set once a packet for the destination has come here twice. */
  hasSeenRepeat: boolean;
}

/** Every path is made here, so that all have one shape and lookups stay fast. */
export function pathVia(via: Neighbour, facts: PathFacts): Path {
  return {
    destination: facts.destination,
    nextHop: facts.nextHop,
    announce: facts.announce,
    hasRatchet: facts.hasRatchet,
    emitted: facts.emitted,
    stampValue: facts.stampValue,
    lifetimeMs: facts.lifetimeMs,
    isSlow: facts.isSlow,
    hops: facts.hops,
    refreshedAt: facts.refreshedAt,
    isUsed: facts.isUsed,
    via,
    isUnresponsive: false,
    doubtedUntil: 0,
    hasSeenRepeat: false,
  };
}

export function announceOf(path: PathFacts): Announce {
  return new Announce(path.destination, unpack(path.announce), path.hasRatchet);
}

/** The path's announce as this node passes it on. */
export function encodeRelayedAnnounce(path: Path, transportId: Packed, context: number): Buffer {
  return encodePacket({
    type: PacketType.announce,
    destinationType: DestinationType.single,
    destination: path.destination,
    data: unpack(path.announce),
    contextFlag: path.hasRatchet,
    hops: path.hops,
    context,
    transportId,
  });
}

export type Verdict = "ignore" | "adopt" | "adopt_quietly";

export interface Offer {
  readonly emitted: number;
  readonly hops: number;
  readonly nextHop: Packed;
  readonly face: Face;
  readonly isPathResponse: boolean;
  /** Whether a search for the destination was under way here when it came. */
  readonly wasAskedFor: boolean;
}

type Distance = Pick<Path, "emitted" | "hops">;

/** A path through this node has no newer announce than ours had, and at least two hops more. */
export function mayLeadBack(offer: Distance, ours: Distance | undefined): boolean {
  if (!ours || offer.hops <= 1) return false;
  return offer.emitted === ours.emitted
    ? offer.hops >= ours.hops + 2
    : offer.emitted < ours.emitted;
}

/** An older announce that is no answer comes from a destination whose clock has been set back. */
function isSuspect(offer: Offer, ours: Distance | undefined): boolean {
  return mayLeadBack(offer, ours) && (offer.isPathResponse || offer.emitted === ours?.emitted);
}

/** Whether an announce replaces the known path, and if so whether it is news to pass on. */
export function judgeAnnounce(
  known: Path | undefined,
  former: FormerPath | undefined,
  offer: Offer,
): Verdict {
  if (!isSuspect(offer, known) && !isSuspect(offer, former)) return compare(known, offer);
  // It may as well be a good detour, so it is tried when there is need of one.
  const isWorthTrying = offer.wasAskedFor && offer.nextHop !== former?.circled?.via;
  return isWorthTrying && compare(known, offer) !== "ignore" ? "adopt_quietly" : "ignore";
}

function compare(known: Path | undefined, offer: Offer): Verdict {
  if (!known || offer.emitted > known.emitted) return "adopt";
  const knownFace = known.via.face;
  if (!knownFace) {
    // A longer copy that nobody asked for may be the echo of our own rebroadcast.
    return offer.isPathResponse || offer.hops <= known.hops ? "adopt_quietly" : "ignore";
  }
  if (offer.emitted < known.emitted) return "ignore";
  if (offer.hops > known.hops) return known.isUnresponsive ? "adopt_quietly" : "ignore";
  return offer.face.policy.gravity > knownFace.policy.gravity ? "adopt" : "ignore";
}

/** Whether a returning neighbour's old path beats the one that stood in for it. */
export function deservesRestoring(old: Path, standIn: Path | undefined): boolean {
  return !standIn?.via.face || (old.hops <= standIn.hops && old.emitted >= standIn.emitted);
}

/** A packet's bytes as they leave by this path. */
export function encodeForPath(packet: Packet, path: Path): Buffer {
  return path.hops > 1 ? packet.relayedVia(path.nextHop) : packet.relayedDirectly();
}
