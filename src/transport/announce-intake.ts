import { Announce, signedAnnounce } from "../wire/announce.js";
import { pack } from "../wire/packed.js";
import { Context, DestinationType, type Packet } from "../wire/packet.js";
import type { Signed } from "../wire/signed.js";
import { AnnounceRates } from "./announce-rates.js";
import type { SignatureCheck } from "./environment.js";
import type { Face } from "./face.js";
import { announceForClient, clientOverrides, tellLocalClients } from "./local-clients.js";
import { pathLifetimeMs } from "./mode-rules.js";
import { judgeAnnounce, type PathFacts, pathVia, type Verdict } from "./path.js";
import type { PathRequests } from "./path-requests.js";
import type { Rebroadcasts } from "./rebroadcasts.js";
import type { Outcome, RouterState } from "./state.js";

const MAX_SIGNATURES_WAITING = 32_768;
/** Past this, the rest is kept for peers that have only a few waiting. */
const CROWDED = 16_384;
const FEW = 8;

/** An announce that has arrived, copied out of its frame. */
interface Arrival extends PathFacts {
  readonly face: Face;
  readonly isPathResponse: boolean;
  readonly wasAskedFor: boolean;
  readonly wasRelayed: boolean;
}

/** Is put together only when its turn comes, so that a burst is quickly read and takes little room. */
class AnnounceCheck implements SignatureCheck {
  readonly isUrgent: boolean;
  readonly #arrival: Arrival;

  constructor(arrival: Arrival) {
    this.isUrgent = arrival.face.signaturesWaiting === 0;
    this.#arrival = arrival;
  }

  get signed(): Signed {
    const { destination, announce, hasRatchet } = this.#arrival;
    return signedAnnounce(destination, announce, hasRatchet);
  }
}

/** Takes in announces, cheapest check first, and turns the good ones into paths. */
export class AnnounceIntake {
  readonly rates: AnnounceRates;
  readonly #state: RouterState;
  readonly #rebroadcasts: Rebroadcasts;
  readonly #requests: PathRequests;
  #signaturesWaiting = 0;

  constructor(state: RouterState, rebroadcasts: Rebroadcasts, requests: PathRequests) {
    this.rates = new AnnounceRates(state.settings.maxPaths);
    this.#state = state;
    this.#rebroadcasts = rebroadcasts;
    this.#requests = requests;
  }

  receive(packet: Packet, face: Face): Outcome {
    face.policy.counters.announces.countReceived(packet.raw.length);
    if (packet.destinationType !== DestinationType.single) return "malformed";
    const announce = Announce.parse(packet.destination, packet.data, packet.contextFlag);
    if (!announce) return "malformed";
    if (this.#state.local.has(packet.destination)) return "duplicate";
    if (!this.#isWantedType(announce)) return "filtered_type";
    if (this.#state.blackholes.covers(announce)) return "blackholed";
    // Most announces are copies of one that was checked before, or older than it.
    const data = pack(announce.data);
    const known = this.#state.paths.get(packet.destination);
    const isCopy = known?.announce === data && known.hasRatchet === announce.hasRatchet;
    const stampValue = isCopy ? known.stampValue : announce.stampValue();
    if (!face.admitsStamp(stampValue, face.policy.stamps.announceCost)) return undefined;

    const arrival: Arrival = {
      face,
      destination: packet.destination,
      nextHop: packet.transportId ?? packet.destination,
      hops: packet.hops,
      announce: data,
      hasRatchet: announce.hasRatchet,
      emitted: announce.emitted,
      stampValue,
      lifetimeMs: pathLifetimeMs(face.policy),
      isSlow: face.isSlow,
      refreshedAt: this.#state.clock.now(),
      isUsed: false,
      isPathResponse: packet.context === Context.pathResponse,
      wasAskedFor: this.#requests.awaits(packet.destination),
      wasRelayed: packet.hasTransportId,
    };
    if (isCopy) return this.#admit(arrival);
    if (this.#judge(arrival) === "ignore") return "announce_not_newer";
    return this.#verify(announce, arrival);
  }

  #isWantedType(announce: Announce): boolean {
    const { ignoredTypes, allowedTypes } = this.#state.settings;
    if (ignoredTypes.size === 0 && !allowedTypes) return true;
    const type = pack(announce.nameHash);
    return !ignoredTypes.has(type) && (allowedTypes?.has(type) ?? true);
  }

  #isKnownCopy({ destination, announce, hasRatchet }: Arrival): boolean {
    const known = this.#state.paths.get(destination);
    return known?.announce === announce && known.hasRatchet === hasRatchet;
  }

  #judge(arrival: Arrival): Verdict {
    const known = this.#state.paths.get(arrival.destination);
    if (known && arrival.face.isLocalClient && clientOverrides(known, arrival)) return "adopt";
    return judgeAnnounce(known, this.#state.paths.former.get(arrival.destination), arrival);
  }

  #verify(announce: Announce, arrival: Arrival): Outcome {
    const { face } = arrival;
    if (!announce.matchesDestination()) return "bad_signature";
    const { maxSignaturesPerPeer } = this.#state.settings;
    const isCrowding = this.#signaturesWaiting >= CROWDED && face.signaturesWaiting >= FEW;
    const peerIsOver = isCrowding || face.signaturesWaiting >= maxSignaturesPerPeer;
    if (peerIsOver || this.#signaturesWaiting >= MAX_SIGNATURES_WAITING) {
      return "signature_queue_full";
    }

    const check = new AnnounceCheck(arrival);
    face.signaturesWaiting++;
    this.#signaturesWaiting++;
    this.#state.work.verify(check, (valid) => {
      face.signaturesWaiting--;
      this.#signaturesWaiting--;
      this.#state.conclude(face, () => (valid ? this.#admit(arrival) : "bad_signature"));
    });
    return undefined;
  }

  /** Ingress control: a burst of unknown destinations waits, unless somebody asked for one. */
  #admit(arrival: Arrival): Outcome {
    const { face, destination, hops } = arrival;
    if (!face.isOpen) return "interface_down";
    const held = face.heldAnnounces;
    if (!held) return this.#learn(arrival);

    // Timed by arrival, since a signature may wait for its check.
    held.bursts.record(arrival.refreshedAt);
    const isExpected = this.#state.paths.get(destination) || this.#requests.awaits(destination);
    if (isExpected || !held.bursts.isBursting(arrival.refreshedAt)) return this.#learn(arrival);

    const isUseful = (): boolean => this.#judge(arrival) !== "ignore";
    const release = (): void => this.#state.conclude(face, () => this.#learn(arrival));
    return held.hold(destination, { hops, isUseful, release }) ? undefined : "announce_burst";
  }

  #learn(arrival: Arrival): Outcome {
    const { paths, settings, clock, blackholes } = this.#state;
    const { face, destination, isPathResponse } = arrival;
    const verdict = this.#judge(arrival);
    if (verdict === "ignore") {
      if (this.#isKnownCopy(arrival)) {
        const sentHops = arrival.wasRelayed ? arrival.hops - 1 : undefined;
        this.#rebroadcasts.overhear(destination, face, sentHops);
      }
      return "announce_not_newer";
    }

    const rate = isPathResponse ? undefined : face.policy.announceRate;
    const isTooOften = rate !== undefined && !this.rates.allows(destination, rate, clock.now());
    const known = paths.get(destination);
    if (isTooOften && !known) return "announce_rate";

    const path = pathVia(face.neighbour, arrival);
    // The list may have grown while the announce was checked or held.
    if (blackholes.coversPath(path)) return "blackholed";
    path.isUsed = face.isLocalClient || (known?.isUsed ?? false);
    // Announcing too often still corrects the route, but earns it no longer life.
    if (isTooOften && known) path.refreshedAt = known.refreshedAt;
    paths.set(path);
    if (verdict === "adopt") paths.former.supersede(path);
    this.#requests.pathFound(path);
    tellLocalClients(this.#state, path);
    for (const listener of this.#state.listeners) listener(path, isPathResponse);

    if (isTooOften) return "announce_rate";
    if (verdict !== "adopt" || isPathResponse) return undefined;
    if (face.isLocalClient) announceForClient(this.#state, path);
    else if (settings.routes) this.#rebroadcasts.schedule(path, face.policy);
    return undefined;
  }
}
