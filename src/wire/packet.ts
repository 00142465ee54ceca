import { ADDRESS_BYTES, sha256Text } from "../crypto/hashes.js";
import { type Packed, packAddress } from "./packed.js";

/** The packet size that every medium carries. Only links may agree on more. */
export const BASE_MTU = 500;
export const MAX_HOPS = 128;
export const HEADER_BYTES = 3 + ADDRESS_BYTES;

export const PacketType = { data: 0, announce: 1, linkRequest: 2, proof: 3 } as const;
export const DestinationType = { single: 0, group: 1, plain: 2, link: 3 } as const;

export const Context = {
  none: 0x00,
  resourcePart: 0x01,
  resourceAdvertisement: 0x02,
  resourceRequest: 0x03,
  resourceHashmap: 0x04,
  resourceProof: 0x05,
  resourceSenderCancel: 0x06,
  resourceReceiverCancel: 0x07,
  cacheRequest: 0x08,
  request: 0x09,
  response: 0x0a,
  pathResponse: 0x0b,
  channel: 0x0e,
  keepalive: 0xfa,
  linkIdentify: 0xfb,
  linkClose: 0xfc,
  linkRtt: 0xfe,
  linkProof: 0xff,
} as const;

const HAS_TRANSPORT_ID = 0x40;
const CONTEXT_FLAG = 0x20;
const IN_TRANSPORT = 0x10;
/** The flags that no relay changes: destination type and packet type. */
const LASTING_FLAGS = 0x0f;

/** A view of a packet's bytes. It copies nothing, and lasts only as long as they do. */
export class Packet {
  readonly raw: Buffer;
  readonly type: number;
  readonly destinationType: number;
  readonly destination: Packed;
  readonly context: number;
  /** As on the wire, until the router adds the hop just made. */
  hops: number;
  readonly #destinationOffset: number;
  #hash: Packed | undefined;

  private constructor(raw: Buffer, flags: number, destinationOffset: number) {
    this.raw = raw;
    this.type = flags & 0x03;
    this.destinationType = (flags >> 2) & 0x03;
    this.hops = raw[1] as number;
    this.destination = packAddress(raw, destinationOffset);
    this.context = raw[destinationOffset + ADDRESS_BYTES] as number;
    this.#destinationOffset = destinationOffset;
  }

  /** Undefined if the bytes are no packet: too short to hold data, or past the last hop. */
  static parse(raw: Buffer): Packet | undefined {
    const flags = raw[0] ?? 0;
    const destinationOffset = flags & HAS_TRANSPORT_ID ? 2 + ADDRESS_BYTES : 2;
    if (raw.length <= destinationOffset + ADDRESS_BYTES + 1) return undefined;
    if ((raw[1] as number) >= MAX_HOPS) return undefined;
    return new Packet(raw, flags, destinationOffset);
  }

  get hasTransportId(): boolean {
    return this.#destinationOffset > 2;
  }

  get transportId(): Packed | undefined {
    return this.hasTransportId ? packAddress(this.raw, 2) : undefined;
  }

  get contextFlag(): boolean {
    return ((this.raw[0] as number) & CONTEXT_FLAG) !== 0;
  }

  get data(): Buffer {
    return this.raw.subarray(this.#destinationOffset + ADDRESS_BYTES + 1);
  }

  /** The same at every hop, since it leaves out what relays change. */
  get hash(): Packed {
    this.#hash ??= this.hashUpTo(this.raw.length);
    return this.#hash;
  }

  hashUpTo(end: number): Packed {
    // The flags are hashed right before the destination, so they borrow that byte for a moment.
    const { raw } = this;
    const start = this.#destinationOffset - 1;
    const displaced = raw[start] as number;
    raw[start] = (raw[0] as number) & LASTING_FLAGS;
    const hash = sha256Text(raw.subarray(start, end));
    raw[start] = displaced;
    return hash;
  }

  hasTransportIdOf(id: Uint8Array): boolean {
    for (let index = 0; index < ADDRESS_BYTES; index++) {
      if (this.raw[2 + index] !== id[index]) return false;
    }
    return this.hasTransportId;
  }

  /** The bytes with the hop count brought up to date. */
  relayed(): Buffer {
    this.raw[1] = this.hops;
    return this.raw;
  }

  /** The bytes addressed to the next relay, rewritten in place where there is room. */
  relayedVia(nextHop: Packed): Buffer {
    let raw = this.relayed();
    if (!this.hasTransportId) {
      const flags = ((raw[0] as number) & LASTING_FLAGS) | HAS_TRANSPORT_ID | IN_TRANSPORT;
      raw = Buffer.concat([Buffer.alloc(ADDRESS_BYTES), raw]);
      raw[0] = flags;
      raw[1] = this.hops;
    }
    raw.write(nextHop, 2, "latin1");
    return raw;
  }

  /** The bytes for the last hop, which carry no transport id. Rewritten in place. */
  relayedDirectly(): Buffer {
    const flags = (this.raw[0] as number) & LASTING_FLAGS;
    const raw = this.raw.subarray(this.#destinationOffset - 2);
    raw[0] = flags;
    raw[1] = this.hops;
    return raw;
  }
}

export interface PacketFields {
  readonly type: number;
  readonly destinationType: number;
  readonly destination: Packed;
  readonly data: Uint8Array;
  readonly context?: number;
  readonly contextFlag?: boolean;
  readonly hops?: number;
  readonly transportId?: Packed;
}

export function encodePacket(fields: PacketFields): Buffer {
  const { transportId = "", data } = fields;
  const headerLength = HEADER_BYTES + transportId.length;
  const raw = Buffer.allocUnsafe(headerLength + data.length);
  const transportFlags = transportId ? HAS_TRANSPORT_ID | IN_TRANSPORT : 0;
  const contextFlag = fields.contextFlag ? CONTEXT_FLAG : 0;
  raw[0] = transportFlags | contextFlag | (fields.destinationType << 2) | fields.type;
  raw[1] = fields.hops ?? 0;
  raw.write(transportId + fields.destination, 2, "latin1");
  raw[headerLength - 1] = fields.context ?? Context.none;
  raw.set(data, headerLength);
  return raw;
}

/** A packet of our own, for when its hash is needed as well as its bytes. */
export function makePacket(fields: PacketFields): Packet {
  const packet = Packet.parse(encodePacket(fields));
  if (!packet) throw new RangeError("A packet needs at least one byte of data.");
  return packet;
}
