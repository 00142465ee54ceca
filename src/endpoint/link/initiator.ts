import { curves, KEY_BYTES, type Signer } from "../../crypto/curves.js";
import { STEPS_PER_BIT } from "../../crypto/stamp.js";
import type { Cipher } from "../../crypto/token.js";
import { RngateError } from "../../errors.js";
import { MINUTE, type Timer } from "../../transport/environment.js";
import type { Face } from "../../transport/face.js";
import { encodeForPath } from "../../transport/path.js";
import type { LocalDestination, Outcome } from "../../transport/state.js";
import {
  AES_256_MODE,
  encodeSignalling,
  type LinkRequest,
  linkProofSignedBytes,
  linkRequestStampValue,
  linkStampMaterial,
  parseLinkProof,
  parseLinkRequest,
  parseSignalling,
} from "../../wire/link-setup.js";
import { hexOf, type Packed } from "../../wire/packed.js";
import {
  BASE_MTU,
  Context,
  DestinationType,
  makePacket,
  type Packet,
  PacketType,
} from "../../wire/packet.js";
import type { Endpoint } from "../endpoint.js";
import { proofTimeoutMs } from "../limits.js";
import { type Cancel, type Done, type Peer, routeTo } from "../peers.js";
import { noProof } from "../send-packet.js";
import { deriveLinkKey, LinkCipher } from "./cipher.js";
import { Link } from "./link.js";

/** Each attempt costs a curve multiplication, so more than this would take minutes. */
const MAX_COST_BITS = 22;
const MINING_TIMEOUT_MS = 2 * MINUTE;

export interface OpenOptions {
  readonly cipher?: Cipher;
  /** For the proof, from when the request leaves. */
  readonly timeoutMs?: number;
}

/** What we asked for, and must hold the proof to. */
interface Offer {
  readonly linkId: Packed;
  readonly peer: Peer;
  readonly privateKey: Buffer;
  readonly mtu: number;
  readonly sentAt: number;
}

/** One try at a link, from mining its stamp to checking its proof. */
class Attempt {
  readonly #endpoint: Endpoint;
  readonly #address: Packed;
  readonly #options: OpenOptions;
  readonly #done: Done<Link>;
  readonly #signer: Signer;
  #waiter: LocalDestination | undefined;
  #timer: Timer;
  #isOver = false;

  constructor(endpoint: Endpoint, address: Packed, options: OpenOptions, done: Done<Link>) {
    this.#endpoint = endpoint;
    this.#address = address;
    this.#options = options;
    this.#done = done;
    // A key of its own, so that nothing in the request says who is calling.
    this.#signer = curves.signer(endpoint.random(KEY_BYTES));
    this.#timer = endpoint.clock.after(0, () => this.#obtainKey());
  }

  end(): void {
    this.#isOver = true;
    this.#timer.cancel();
    if (this.#waiter) this.#endpoint.router.unregister(this.#waiter);
  }

  #fail(error: RngateError): void {
    this.end();
    this.#done(error);
  }

  #lackStamp(cost: number, cause: string): void {
    const need = `A link to ${hexOf(this.#address)} needs a stamp of ${cost / STEPS_PER_BIT} bits`;
    this.#fail(new RngateError("stamp_unavailable", `${need}, ${cause}.`));
  }

  #obtainKey(): void {
    const { settings, random, work } = this.#endpoint;
    const route = routeTo(this.#endpoint, this.#address);
    if (route instanceof RngateError) {
      this.#fail(route);
      return;
    }
    const cost = route.peer.linkCost ?? settings.linkCost;
    if (settings.destinationStamp === undefined) this.#request(random(KEY_BYTES), cost);
    else if (cost > MAX_COST_BITS * STEPS_PER_BIT) {
      this.#lackStamp(cost, `and rngate makes none above ${MAX_COST_BITS}`);
    } else {
      const material = linkStampMaterial(this.#address, this.#signer.publicKey);
      work.mine({ kind: "key", material, cost, timeoutMs: MINING_TIMEOUT_MS }, (key) => {
        if (this.#isOver) return;
        if (key) this.#request(key, cost);
        else this.#lackStamp(cost, "and none was found in time");
      });
    }
  }

  #request(privateKey: Buffer, cost: number): void {
    const { router, clock, settings } = this.#endpoint;
    // The path may have changed while the stamp was mined.
    const route = routeTo(this.#endpoint, this.#address);
    if (route instanceof RngateError) {
      this.#fail(route);
      return;
    }
    const { peer, path, face } = route;
    const { medium, name } = face.policy;
    const signals = this.#options.cipher !== "aes128";
    const mtu =
      signals && medium.negotiatesMtu && settings.discoversMtu !== false ? medium.mtu : BASE_MTU;
    const keys = [curves.exchangeKey(privateKey), this.#signer.publicKey];
    const packet = makePacket({
      type: PacketType.linkRequest,
      destinationType: DestinationType.single,
      destination: this.#address,
      data: Buffer.concat(signals ? [...keys, encodeSignalling(mtu)] : keys),
    });
    const request = parseLinkRequest(packet) as LinkRequest;
    if (!face.releasesStamp(linkRequestStampValue(this.#address, request), cost)) {
      this.#lackStamp(cost, `since "${name}" enforces stamps. Turn on enable_stamping`);
      return;
    }

    const offer = { linkId: request.linkId, peer, privateKey, mtu, sentAt: clock.now() };
    const { timeoutMs = proofTimeoutMs(face, path.hops) } = this.#options;
    this.#timer = clock.after(timeoutMs, () => {
      path.isUnresponsive = true;
      this.#fail(noProof(hexOf(this.#address), timeoutMs));
    });
    this.#waiter = {
      address: offer.linkId,
      receive: (proof, from) => this.#receiveProof(offer, proof, from),
    };
    router.register(this.#waiter);
    router.paths.markUsed(path);
    face.send(encodeForPath(packet, path));
  }

  #receiveProof(offer: Offer, packet: Packet, face: Face): Outcome {
    const { router, clock, random } = this.#endpoint;
    const { linkId, peer } = offer;
    const isProof = packet.type === PacketType.proof && packet.context === Context.linkProof;
    if (!isProof) return "link_not_proven";
    const proof = parseLinkProof(packet.data);
    if (!proof) return "malformed";
    const { mtu, mode } = parseSignalling(proof.signalling) ?? {
      mtu: BASE_MTU,
      mode: AES_256_MODE,
    };
    if (mode !== AES_256_MODE || mtu < BASE_MTU || mtu > offer.mtu) return "malformed";
    const { signingKey } = peer.identity;
    const signed = linkProofSignedBytes(linkId, proof, signingKey);
    if (!peer.identity.verify(proof.signature, signed)) return "bad_signature";
    const key = deriveLinkKey(linkId, offer.privateKey, proof.exchangeKey);
    if (!key) return "malformed";

    this.end();
    const path = router.paths.get(this.#address);
    if (path?.via === face.neighbour) router.paths.confirm(path, packet.hops, clock.now());
    const link = new Link(this.#endpoint, {
      linkId,
      isInitiator: true,
      face,
      mtu,
      rttMs: clock.now() - offer.sentAt,
      cipher: new LinkCipher(key, this.#options.cipher ?? "aes256", random),
      signer: this.#signer,
      peerSigningKey: signingKey,
      peerIdentity: peer.identity,
    });
    link.sendRoundTrip();
    this.#done(link);
    return undefined;
  }
}

/** Opens a link to a destination whose path is known. It tries once. */
export function openLink(
  endpoint: Endpoint,
  address: Packed,
  done: Done<Link>,
  options: OpenOptions = {},
): Cancel {
  const attempt = new Attempt(endpoint, address, options, done);
  return () => attempt.end();
}
