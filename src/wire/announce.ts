import { KEY_BYTES, SIGNATURE_BYTES } from "../crypto/curves.js";
import {
  ADDRESS_BYTES,
  addressOf,
  NAME_HASH_BYTES,
  type Random,
  sha256Text,
} from "../crypto/hashes.js";
import { IDENTITY_KEY_BYTES, type Identity } from "../crypto/identity.js";
import { NO_STAMP, STAMP_BYTES, STEPS_PER_BIT, stampValue } from "../crypto/stamp.js";
import { type Packed, pack, unpack } from "./packed.js";
import { BASE_MTU, HEADER_BYTES } from "./packet.js";
import type { Signed } from "./signed.js";

/** Opens the stamp in an announce or a path request. No msgpack value begins with it. */
export const STAMP_MARKER = 0xc1;

const NONCE_BYTES = 5;
const TIME_BYTES = 5;
const NAME_OFFSET = IDENTITY_KEY_BYTES;
const NONCE_OFFSET = NAME_OFFSET + NAME_HASH_BYTES;
const TIME_OFFSET = NONCE_OFFSET + NONCE_BYTES;
const RATCHET_OFFSET = TIME_OFFSET + TIME_BYTES;
/** Marker, flags, stamp, and the link cost: fraction first. */
export const STAMP_TRAILER_BYTES = 2 + STAMP_BYTES + 2;
const MAX_COST = 100 * STEPS_PER_BIT;

/** An announce must leave room for the transport id that the first relay adds. */
const MAX_ANNOUNCE_DATA_BYTES = BASE_MTU - HEADER_BYTES - 16;
/** A ratchet and a stamp take their room out of this. */
export const MAX_APP_DATA_BYTES = MAX_ANNOUNCE_DATA_BYTES - RATCHET_OFFSET - SIGNATURE_BYTES;

/** Used again for each announce, since a digest as a Buffer costs more than the hashing. */
const nameAndIdentity = Buffer.alloc(NAME_HASH_BYTES + ADDRESS_BYTES);

export interface AnnounceStamp {
  readonly stamp: Buffer;
  /** What the destination asks of link requests, in steps. */
  readonly linkCost: number;
}

function signatureOffsetOf(hasRatchet: boolean): number {
  return RATCHET_OFFSET + (hasRatchet ? KEY_BYTES : 0);
}

/** The fields of an announce, as views of its data. Nothing about it has been verified. */
export class Announce {
  readonly destination: Packed;
  readonly data: Buffer;
  readonly hasRatchet: boolean;
  readonly #signatureOffset: number;

  /** For data that `parse` has accepted before. */
  constructor(destination: Packed, data: Buffer, hasRatchet: boolean) {
    this.destination = destination;
    this.data = data;
    this.hasRatchet = hasRatchet;
    this.#signatureOffset = signatureOffsetOf(hasRatchet);
  }

  static parse(destination: Packed, data: Buffer, hasRatchet: boolean): Announce | undefined {
    const announce = new Announce(destination, data, hasRatchet);
    const isWhole = data.length >= announce.#signatureOffset + SIGNATURE_BYTES;
    return isWhole && data.length <= MAX_ANNOUNCE_DATA_BYTES ? announce : undefined;
  }

  get publicKey(): Buffer {
    return this.data.subarray(0, NAME_OFFSET);
  }

  get signingKey(): Buffer {
    return this.data.subarray(KEY_BYTES, NAME_OFFSET);
  }

  get nameHash(): Buffer {
    return this.data.subarray(NAME_OFFSET, NONCE_OFFSET);
  }

  /** Seconds by the sender's own clock: comparable only with its other announces. */
  get emitted(): number {
    return this.data.readUIntBE(TIME_OFFSET, TIME_BYTES);
  }

  get ratchet(): Buffer | undefined {
    return this.hasRatchet ? this.data.subarray(RATCHET_OFFSET, this.#signatureOffset) : undefined;
  }

  /** All that follows the signature: the application's data, then the stamp if there is one. */
  get trailer(): Buffer {
    return this.data.subarray(this.#signatureOffset + SIGNATURE_BYTES);
  }

  get appData(): Buffer {
    return this.stamp ? this.trailer.subarray(0, -STAMP_TRAILER_BYTES) : this.trailer;
  }

  get stamp(): AnnounceStamp | undefined {
    const start = this.data.length - STAMP_TRAILER_BYTES;
    const isInTrailer = start >= this.#signatureOffset + SIGNATURE_BYTES;
    if (!isInTrailer || this.data[start] !== STAMP_MARKER) return undefined;
    const tail = this.data.subarray(start);
    const linkCost = tail.readUInt16LE(2 + STAMP_BYTES);
    return linkCost > MAX_COST ? undefined : { stamp: tail.subarray(2, -2), linkCost };
  }

  stampValue(): number {
    const stamp = this.stamp?.stamp;
    if (!stamp) return NO_STAMP;
    return stampValue(destinationStampMaterial(this.destination, this), stamp);
  }

  /** Whether the destination is the one that this key and name make. */
  matchesDestination(): boolean {
    nameAndIdentity.set(this.nameHash);
    nameAndIdentity.write(sha256Text(this.publicKey), NAME_HASH_BYTES, "latin1");
    return sha256Text(nameAndIdentity).slice(0, ADDRESS_BYTES) === this.destination;
  }
}

/** For data that `Announce.parse` has accepted. The signature covers every other byte. */
export function signedAnnounce(destination: Packed, data: Packed, hasRatchet: boolean): Signed {
  const start = signatureOffsetOf(hasRatchet);
  const end = start + SIGNATURE_BYTES;
  const message = destination + data.slice(0, start) + data.slice(end);
  return data.slice(start, end) + data.slice(KEY_BYTES, NAME_OFFSET) + message;
}

/** The address of a name, under an identity unless the destination is a plain one. */
export function destinationOf(nameHash: Uint8Array, identityHash?: Uint8Array): Packed {
  return pack(identityHash ? addressOf(nameHash, identityHash) : addressOf(nameHash));
}

export function destinationStampMaterial(
  destination: Packed,
  owner: { readonly publicKey: Uint8Array; readonly nameHash: Uint8Array },
): Buffer {
  return Buffer.concat([unpack(destination), owner.publicKey, owner.nameHash]);
}

export interface AnnounceFields {
  readonly identity: Identity;
  readonly nameHash: Uint8Array;
  readonly emitted: number;
  readonly ratchet?: Uint8Array;
  readonly appData?: Uint8Array;
  readonly stamp?: AnnounceStamp;
}

function encodeStamp({ stamp, linkCost }: AnnounceStamp): Buffer {
  const tail = Buffer.alloc(STAMP_TRAILER_BYTES);
  tail[0] = STAMP_MARKER;
  tail.set(stamp, 2);
  tail.writeUInt16LE(linkCost, 2 + STAMP_BYTES);
  return tail;
}

export function signAnnounce(fields: AnnounceFields, random: Random): Announce {
  const { identity, nameHash, ratchet, stamp } = fields;
  const none = Buffer.alloc(0);
  const time = Buffer.alloc(TIME_BYTES);
  time.writeUIntBE(fields.emitted, 0, TIME_BYTES);
  const head = [identity.publicKey, nameHash, random(NONCE_BYTES), time, ratchet ?? none];
  const trailer = [fields.appData ?? none, stamp ? encodeStamp(stamp) : none];

  const destination = destinationOf(nameHash, identity.hash);
  const signature = identity.sign(Buffer.concat([unpack(destination), ...head, ...trailer]));
  const data = Buffer.concat([...head, signature, ...trailer]);
  return new Announce(destination, data, ratchet !== undefined);
}
