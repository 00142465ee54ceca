import { curves } from "../crypto/curves.js";
import {
  type LinkRequest,
  linkProofSignedBytes,
  linkRequestStampValue,
  overwriteMtu,
  parseLinkProof,
  parseLinkRequest,
  SIGNALLING_BYTES,
} from "../wire/link-setup.js";
import { type Packed, pack, unpack } from "../wire/packed.js";
import { BASE_MTU, Context, type Packet } from "../wire/packet.js";
import { packSigned } from "../wire/signed.js";
import { MINUTE, SECOND, type SignatureCheck } from "./environment.js";
import type { Face } from "./face.js";
import { FairTable } from "./fair-table.js";
import { FirstRequest } from "./first-request.js";
import type { Neighbour } from "./neighbours.js";
import { announceOf, encodeForPath, type Path } from "./path.js";
import type { PathRepair } from "./path-repair.js";
import type { Outcome, RouterState } from "./state.js";
import { Sweeper } from "./sweeper.js";

const IDLE_TIMEOUT_MS = 15 * MINUTE;
const PROOF_TIMEOUT_PER_HOP_MS = 6 * SECOND;
const MAX_PROVEN = 65_536;
const MAX_UNPROVEN = 16_384;
const MAX_PROOFS_WAITING = 4096;

interface LinkEnd {
  readonly neighbour: Neighbour;
  /** The hop count that packets from this end have when they get here. */
  hops: number;
  /** Made once this end has advertised a resource over fast media. */
  firstRequest?: FirstRequest;
}

export interface TransitLink {
  readonly destination: Packed;
  readonly signingKey: Packed;
  readonly initiator: LinkEnd;
  readonly responder: LinkEnd;
  isProven: boolean;
  expiresAt: number;
}

/** When a proven link last carried a packet. */
export function lastUseOf(link: TransitLink): number {
  return link.expiresAt - IDLE_TIMEOUT_MS;
}

/** The request with an MTU that both media carry, or with none if the next cannot negotiate. */
function clampMtu(raw: Buffer, { mtu }: LinkRequest, from: Face, to: Face): Buffer {
  if (!mtu) return raw;
  if (!to.policy.medium.negotiatesMtu) return raw.subarray(0, -SIGNALLING_BYTES);
  overwriteMtu(raw, Math.min(mtu, from.policy.medium.mtu, to.policy.medium.mtu));
  return raw;
}

function linkTable(capacity: number): FairTable<Packed, TransitLink, Neighbour> {
  return new FairTable(capacity, (link) => link.initiator.neighbour);
}

/** The links of other nodes that run through this one. */
export class TransitLinks {
  readonly #state: RouterState;
  readonly #repair: PathRepair;
  readonly #proven = linkTable(MAX_PROVEN);
  readonly #unproven = linkTable(MAX_UNPROVEN);
  readonly #sweeper: Sweeper;
  /** The links whose proof waits for its check. */
  readonly #beingChecked = new Set<TransitLink>();

  constructor(state: RouterState, repair: PathRepair) {
    this.#state = state;
    this.#repair = repair;
    this.#sweeper = new Sweeper(state.clock, (now) => this.#sweepUnproven(now));
  }

  get count(): number {
    return this.provenCount + this.#unproven.entries.size;
  }

  get proven(): ReadonlyMap<Packed, TransitLink> {
    return this.#proven.entries;
  }

  get provenCount(): number {
    return this.#proven.entries.size;
  }

  get(linkId: Packed): TransitLink | undefined {
    return this.#proven.entries.get(linkId) ?? this.#unproven.entries.get(linkId);
  }

  forwardRequest(packet: Packet, from: Face, path: Path, to: Face): Outcome {
    const { clock, settings, paths } = this.#state;
    const request = parseLinkRequest(packet);
    if (!request) return "malformed";
    const announce = announceOf(path);
    const cost = announce.stamp?.linkCost ?? settings.linkCost;
    const value = linkRequestStampValue(path.destination, request);
    if (!from.admitsStamp(value, cost) || !to.releasesStamp(value, cost)) return undefined;
    // Another MTU gives the request a new hash but the same link id. It must not reset the link.
    if (this.get(request.linkId)) return "duplicate";

    const firstHopMs = (8 * BASE_MTU * SECOND) / to.policy.medium.bitrate;
    const isAdded = this.#unproven.add(request.linkId, {
      destination: path.destination,
      signingKey: pack(announce.signingKey),
      initiator: { neighbour: from.neighbour, hops: packet.hops },
      responder: { neighbour: path.via, hops: path.hops },
      isProven: false,
      expiresAt: clock.now() + firstHopMs + PROOF_TIMEOUT_PER_HOP_MS * Math.max(1, path.hops),
    });
    if (!isAdded) return "link_table_full";
    this.#sweeper.wake();
    paths.markUsed(path);
    to.send(clampMtu(encodeForPath(packet, path), request, from, to));
    return undefined;
  }

  /** A proof is checked on the spot while its sender has time left, and else in the background. */
  forwardProof(packet: Packet, from: Face, link: TransitLink): Outcome {
    const { responder } = link;
    const { destination: linkId, hops } = packet;
    if (from.neighbour !== responder.neighbour) return "wrong_way";
    if (link.isProven && hops !== responder.hops) return "wrong_way";
    const raw = Buffer.from(packet.relayed());
    const proof = parseLinkProof(raw.subarray(raw.length - packet.data.length));
    if (!proof) return "malformed";
    const publicKey = unpack(link.signingKey);
    const { signature } = proof;
    const message = linkProofSignedBytes(linkId, proof, publicKey);
    const conclude = (isValid: boolean): Outcome => {
      if (!isValid) return "bad_signature";
      return this.#prove(linkId, link, hops) ?? this.#sendTo(link.initiator, raw);
    };
    const isValid = from.budget.spend(() => curves.verify(signature, message, publicKey));
    if (typeof isValid === "boolean") return conclude(isValid);
    const signed = packSigned(signature, publicKey, message);
    return this.#checkLater({ signed }, from, link, conclude);
  }

  forward(packet: Packet, from: Face, link: TransitLink): Outcome {
    if (!link.isProven) return "link_not_proven";
    const { initiator, responder } = link;
    // On a shared medium the hop count tells our turn from a packet that we merely overheard.
    const isOneMedium = initiator.neighbour === responder.neighbour;
    const cameFrom = (end: LinkEnd): boolean =>
      (isOneMedium || from.neighbour === end.neighbour) && packet.hops === end.hops;
    const isFromInitiator = cameFrom(initiator);
    if (!isFromInitiator && !cameFrom(responder)) return "wrong_way";
    link.expiresAt = this.#state.clock.now() + IDLE_TIMEOUT_MS;
    const source = isFromInitiator ? initiator : responder;
    const target = isFromInitiator ? responder : initiator;
    if (packet.context === Context.resourceAdvertisement && !from.isSlow) {
      source.firstRequest ??= new FirstRequest();
    }
    const missed = source.firstRequest?.fromSender(packet);
    if (missed) from.send(missed);
    target.firstRequest?.toSender(packet);
    return this.#sendTo(target, packet.relayed());
  }

  stop(): void {
    this.#sweeper.stop();
  }

  #sweepUnproven(now: number): boolean {
    for (const [linkId, { expiresAt, destination, initiator }] of this.#unproven.entries) {
      if (now < expiresAt) continue;
      this.#unproven.delete(linkId);
      this.#repair.linkFailed(destination, initiator.neighbour.face, initiator.hops);
    }
    return this.#unproven.entries.size > 0;
  }

  sweepProven(now: number): void {
    const isGoneForGood = ({ neighbour }: LinkEnd): boolean =>
      !neighbour.face && neighbour.peerId === undefined;
    for (const [linkId, link] of this.#proven.entries) {
      const isCut = isGoneForGood(link.initiator) || isGoneForGood(link.responder);
      if (isCut || now >= link.expiresAt) this.#proven.delete(linkId);
    }
  }

  #checkLater(
    check: SignatureCheck,
    from: Face,
    link: TransitLink,
    conclude: (isValid: boolean) => Outcome,
  ): Outcome {
    const waiting = this.#beingChecked;
    const hasRoom = waiting.size < MAX_PROOFS_WAITING;
    if (link.isProven || waiting.has(link) || !hasRoom) return "peer_too_busy";
    waiting.add(link);
    this.#state.work.verify(check, (isValid) => {
      waiting.delete(link);
      this.#state.conclude(from, () => conclude(isValid));
    });
    return undefined;
  }

  /** Also corrects the hop count, if the route has changed. */
  #prove(linkId: Packed, link: TransitLink, hops: number): Outcome {
    if (link.isProven) return undefined;
    if (this.#unproven.entries.get(linkId) !== link) return "link_not_proven";
    if (!this.#proven.add(linkId, link)) return "link_table_full";
    const { clock, paths } = this.#state;
    const now = clock.now();
    link.isProven = true;
    link.expiresAt = now + IDLE_TIMEOUT_MS;
    link.responder.hops = hops;
    this.#unproven.delete(linkId);
    const path = paths.get(link.destination);
    if (path?.via === link.responder.neighbour) paths.confirm(path, hops, now);
    return undefined;
  }

  #sendTo({ neighbour }: LinkEnd, raw: Buffer): Outcome {
    if (!neighbour.face) return "interface_down";
    neighbour.face.send(raw);
    return undefined;
  }
}
