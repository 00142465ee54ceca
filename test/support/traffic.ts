import { curves } from "../../src/crypto/curves.js";
import { nameHashOf, type Random } from "../../src/crypto/hashes.js";
import { Identity } from "../../src/crypto/identity.js";
import { costInSteps, stampValue } from "../../src/crypto/stamp.js";
import { destinationOf, destinationStampMaterial, signAnnounce } from "../../src/wire/announce.js";
import {
  linkProofSignedBytes,
  linkStampMaterial,
  parseLinkRequest,
} from "../../src/wire/link-setup.js";
import { type Packed, pack, unpack } from "../../src/wire/packed.js";
import {
  Context,
  DestinationType,
  encodePacket,
  Packet,
  PacketType,
} from "../../src/wire/packet.js";
import {
  encodePathRequest,
  pathRequestStampMaterial,
  withStamp,
} from "../../src/wire/path-request.js";
import { mineNow } from "./virtual-time.js";

// Packets as other nodes would send them. Stamps are given in bits.

export function parse(raw: Buffer): Packet {
  const packet = Packet.parse(Buffer.from(raw));
  if (!packet) throw new Error(`Not a packet: ${raw.toString("hex")}`);
  return packet;
}

/** The same packet as a relay sends it, having made `hops` hops. */
export function relayed(raw: Buffer, hops: number, transportId: Packed): Buffer {
  const { type, destinationType, destination, data, context, contextFlag } = parse(raw);
  const fields = { type, destinationType, destination, data, context, contextFlag };
  return encodePacket({ ...fields, hops, transportId });
}

export function withHops(raw: Buffer, hops: number): Buffer {
  return Buffer.concat([raw.subarray(0, 1), Buffer.of(hops), raw.subarray(2)]);
}

function signalling(mtu: number | undefined): Buffer {
  const aes256 = 1 << 21;
  return mtu === undefined ? Buffer.alloc(0) : Buffer.from((aes256 | mtu).toString(16), "hex");
}

export function linkIdOf(request: Buffer): Packed {
  return parseLinkRequest(parse(request))?.linkId as Packed;
}

export function linkData(linkId: Packed, data: Buffer, hops = 0, context = 0): Buffer {
  const header = { type: PacketType.data, destinationType: DestinationType.link };
  return encodePacket({ ...header, destination: linkId, data, hops, context });
}

export function pathRequest(
  destination: Packed,
  random: Random,
  { requester = pack(random(16)), stamp }: { requester?: Packed; stamp?: number } = {},
): Buffer {
  const request = { destination, tag: pack(random(16)) };
  if (stamp === undefined) return encodePathRequest(request, requester);
  const material = pathRequestStampMaterial(request);
  const found = mineNow({ kind: "stamp", material, cost: costInSteps(stamp) }, random);
  return encodePathRequest(withStamp(request, found), requester);
}

export interface AnnounceOptions {
  emitted?: number;
  appData?: Buffer;
  ratchet?: Buffer;
  stamp?: number;
  linkCost?: number;
  isPathResponse?: boolean;
}

/** A destination somewhere else. */
export class Remote {
  readonly identity: Identity;
  readonly address: Packed;
  readonly #nameHash: Buffer;
  readonly #random: Random;
  #emitted = 1_800_000_000;

  constructor(random: Random, name = "test.remote") {
    this.identity = new Identity(random(64));
    this.#nameHash = nameHashOf(name);
    this.#random = random;
    this.address = destinationOf(this.#nameHash, this.identity.hash);
  }

  /** Each one is newer than the last, unless `emitted` says otherwise. */
  announce(options: AnnounceOptions = {}): Buffer {
    const { appData, ratchet, emitted = this.#emitted++ } = options;
    const linkCost = costInSteps(options.linkCost ?? 0);
    const stamp = options.stamp ? { stamp: this.#mine(options.stamp), linkCost } : undefined;
    const owner = { identity: this.identity, nameHash: this.#nameHash };
    const announce = signAnnounce({ ...owner, emitted, appData, ratchet, stamp }, this.#random);
    return encodePacket({
      ...this.#header(PacketType.announce),
      data: announce.data,
      contextFlag: announce.hasRatchet,
      context: options.isPathResponse ? Context.pathResponse : Context.none,
    });
  }

  /** A packet for this destination, addressed to a relay. */
  data(transportId: Packed | undefined, length = 48, hops = 0): Buffer {
    const data = this.#random(length);
    return encodePacket({ ...this.#header(PacketType.data), transportId, data, hops });
  }

  proofOf(raw: Buffer): Buffer {
    const { hash } = parse(raw);
    const data = this.identity.sign(unpack(hash));
    return encodePacket({
      ...this.#header(PacketType.proof),
      destination: hash.slice(0, 16),
      data,
    });
  }

  /** With `stamp`, the request is worth at least that; with `below`, less than that. */
  linkRequest(
    transportId: Packed,
    options: { mtu?: number; stamp?: number; below?: number; hops?: number } = {},
  ): Buffer {
    const signingKey = this.#random(32);
    const material = linkStampMaterial(this.address, signingKey);
    for (;;) {
      const key = curves.exchangeKey(this.#random(32));
      const value = stampValue(material, key);
      if (value < costInSteps(options.stamp ?? 0)) continue;
      if (value >= costInSteps(options.below ?? 256)) continue;
      const data = Buffer.concat([key, signingKey, signalling(options.mtu)]);
      const { hops } = options;
      return encodePacket({ ...this.#header(PacketType.linkRequest), transportId, data, hops });
    }
  }

  linkProof(request: Buffer, hops = 0, mtu?: number): Buffer {
    const linkId = linkIdOf(request);
    const proof = { exchangeKey: this.#random(32), signalling: signalling(mtu) };
    const signed = linkProofSignedBytes(linkId, proof, this.identity.signingKey);
    return encodePacket({
      type: PacketType.proof,
      destinationType: DestinationType.link,
      destination: linkId,
      context: Context.linkProof,
      hops,
      data: Buffer.concat([this.identity.sign(signed), proof.exchangeKey, proof.signalling]),
    });
  }

  #header(type: number): { type: number; destinationType: number; destination: Packed } {
    return { type, destinationType: DestinationType.single, destination: this.address };
  }

  #mine(bits: number): Buffer {
    const owner = { publicKey: this.identity.publicKey, nameHash: this.#nameHash };
    const material = destinationStampMaterial(this.address, owner);
    return mineNow({ kind: "stamp", material, cost: costInSteps(bits) }, this.#random);
  }
}
