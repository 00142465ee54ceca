import { nameHashOf } from "../crypto/hashes.js";
import { openToken, sealToken, TOKEN_KEY_BYTES } from "../crypto/token.js";
import { RngateError } from "../errors.js";
import type { LocalDestination, Outcome } from "../transport/state.js";
import { destinationOf } from "../wire/announce.js";
import type { Packed } from "../wire/packed.js";
import { DestinationType, encodePacket, type Packet, PacketType } from "../wire/packet.js";
import type { Endpoint } from "./endpoint.js";
import { checkSize, MAX_GROUP_BYTES, MAX_PLAIN_BYTES } from "./limits.js";

export interface Group {
  /** 64 bytes for AES-256, or 32 for AES-128. */
  readonly key: Buffer;
  /** Of the identity that the members share. It only goes into the address. */
  readonly identityHash: Uint8Array;
}

export interface BroadcastOptions {
  /** Without it the destination is a plain one, and nothing is encrypted. */
  readonly group?: Group;
  /** Without it the destination only sends. */
  readonly onMessage?: (data: Buffer) => void;
}

/** A plain or group destination. Its packets reach whoever is in earshot, and are not routed. */
export class BroadcastDestination implements LocalDestination {
  readonly address: Packed;
  readonly #endpoint: Endpoint;
  readonly #options: BroadcastOptions;
  readonly #type: number;

  constructor(endpoint: Endpoint, name: string, options: BroadcastOptions = {}) {
    const { group, onMessage } = options;
    if (group && ![TOKEN_KEY_BYTES, TOKEN_KEY_BYTES / 2].includes(group.key.length)) {
      const message = `A group's key has 64 or 32 bytes, not ${group.key.length}.`;
      throw new RngateError("group_key_invalid", message);
    }
    this.address = destinationOf(nameHashOf(name), group?.identityHash);
    this.#endpoint = endpoint;
    this.#options = options;
    this.#type = group ? DestinationType.group : DestinationType.plain;
    if (onMessage) endpoint.router.register(this);
  }

  send(data: Uint8Array): void {
    const { router, random } = this.#endpoint;
    const { group } = this.#options;
    checkSize("A packet", data.length, group ? MAX_GROUP_BYTES : MAX_PLAIN_BYTES);
    if (!group && data.length === 0) {
      throw new RngateError("empty_packet", "A plain packet needs at least one byte.");
    }
    const raw = encodePacket({
      type: PacketType.data,
      destinationType: this.#type,
      destination: this.address,
      data: group ? sealToken(group.key, data, random) : data,
    });
    for (const face of router.faces) {
      if (face.policy.outgoing) face.send(raw);
    }
  }

  receive(packet: Packet): Outcome {
    if (packet.type !== PacketType.data || packet.destinationType !== this.#type)
      return "malformed";
    const { group, onMessage } = this.#options;
    const data = group ? openToken(group.key, packet.data) : Buffer.from(packet.data);
    if (!data) return "undecryptable";
    onMessage?.(data);
    return undefined;
  }

  close(): void {
    this.#endpoint.router.unregister(this);
  }
}
