import { ADDRESS_BYTES, nameHashOf } from "../crypto/hashes.js";
import type { Identity } from "../crypto/identity.js";
import { stampValue } from "../crypto/stamp.js";
import type { Face } from "../transport/face.js";
import type { LocalDestination, Outcome } from "../transport/state.js";
import { destinationOf, destinationStampMaterial, signAnnounce } from "../wire/announce.js";
import { type Packed, unpack } from "../wire/packed.js";
import { DestinationType, encodePacket, type Packet, PacketType } from "../wire/packet.js";
import type { Endpoint } from "./endpoint.js";

export type StampState = "ready" | "mining" | "none";

/** An address of ours that takes encrypted packets and proves each one. */
export class SingleDestination implements LocalDestination {
  readonly address: Packed;
  readonly #endpoint: Endpoint;
  readonly #identity: Identity;
  readonly #nameHash: Buffer;
  #stamp: Buffer | undefined;
  #isMining = false;
  #wasWantedUnstamped = false;

  constructor(endpoint: Endpoint, identity: Identity, name: string) {
    this.#endpoint = endpoint;
    this.#identity = identity;
    this.#nameHash = nameHashOf(name);
    this.address = destinationOf(this.#nameHash, identity.hash);
    endpoint.router.register(this);
    this.#obtainStamp();
  }

  get stampState(): StampState {
    if (this.#isMining) return "mining";
    return this.#stamp ? "ready" : "none";
  }

  /** While the stamp is being mined this reaches lenient interfaces only, and is then repeated. */
  announce(asker?: Face): void {
    const { router, announceClock, settings, random } = this.#endpoint;
    const fields = {
      identity: this.#identity,
      nameHash: this.#nameHash,
      emitted: announceClock.seconds(),
      stamp: this.#stamp && { stamp: this.#stamp, linkCost: settings.linkCost },
    };
    this.#wasWantedUnstamped = this.#isMining;
    router.announce(signAnnounce(fields, random), asker);
  }

  answerPathRequest(face: Face): Outcome {
    this.announce(face);
    return undefined;
  }

  receive(packet: Packet, face: Face): Outcome {
    const isData = packet.type === PacketType.data;
    if (!isData || packet.destinationType !== DestinationType.single) return "malformed";
    if (!this.#identity.decrypt(packet.data)) return "undecryptable";

    const hash = unpack(packet.hash);
    const signature = this.#identity.sign(hash);
    const proof = encodePacket({
      type: PacketType.proof,
      destinationType: DestinationType.single,
      destination: packet.hash.slice(0, ADDRESS_BYTES),
      data: this.#endpoint.settings.implicitProofs ? signature : Buffer.concat([hash, signature]),
    });
    face.send(proof);
    return undefined;
  }

  #obtainStamp(): void {
    const { settings, stamps, work } = this.#endpoint;
    const cost = settings.destinationStamp;
    if (cost === undefined) return;
    const owner = { publicKey: this.#identity.publicKey, nameHash: this.#nameHash };
    const material = destinationStampMaterial(this.address, owner);
    const stored = stamps.stampOf(this.address);
    if (stored && stampValue(material, stored) >= cost) {
      this.#stamp = stored;
      return;
    }

    this.#isMining = true;
    work.mine({ kind: "stamp", material, cost }, (stamp) => {
      this.#isMining = false;
      if (!stamp) return;
      this.#stamp = stamp;
      stamps.saveStamp(this.address, stamp);
      if (this.#wasWantedUnstamped) this.announce();
    });
  }
}
