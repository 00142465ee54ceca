import { SIGNATURE_BYTES } from "../crypto/curves.js";
import { ADDRESS_BYTES, nameHashOf, type Random, sha256 } from "../crypto/hashes.js";
import { IDENTITY_KEY_BYTES, type Identity, PublicIdentity } from "../crypto/identity.js";
import { destinationOf } from "./announce.js";
import { encodeMsgpack, Float, tryDecodeMsgpack } from "./msgpack.js";
import { BASE_MTU, DestinationType, encodePacket, HEADER_BYTES, PacketType } from "./packet.js";

export const TUNNEL_DESTINATION = destinationOf(nameHashOf("rnstransport.tunnel.synthesize"));

const NONCE_OFFSET = IDENTITY_KEY_BYTES + 32;
const SIGNATURE_OFFSET = NONCE_OFFSET + ADDRESS_BYTES;
const FIXED_BYTES = SIGNATURE_OFFSET + SIGNATURE_BYTES;
const MAX_BYTES = BASE_MTU - HEADER_BYTES - ADDRESS_BYTES - 1;

const Field = { name: 0xfd, version: 0xfc, routes: 0x01, announceCost: 0xfb, requestCost: 0xfa };

/** What nodes since 1.6.1 say of themselves when they connect. Costs are in bits. */
export interface Introduction {
  readonly name: string;
  readonly version: string;
  readonly routes: boolean;
  readonly announceCost: number;
  readonly requestCost: number;
}

export interface TunnelRequest {
  /** The same each time that the same node connects by the same interface. */
  readonly tunnelId: Buffer;
  readonly introduction?: Introduction;
}

function encodeIntroduction(introduction: Introduction): Buffer {
  const pairs = Object.entries(Field).map(([name, key]) => {
    const value = introduction[name as keyof Introduction];
    return [key, typeof value === "number" ? new Float(value) : value] as const;
  });
  return encodeMsgpack(new Map(pairs));
}

function parseIntroduction(bytes: Buffer): Introduction | undefined {
  const map = tryDecodeMsgpack(bytes, { maxBytes: MAX_BYTES });
  if (!(map instanceof Map)) return undefined;
  const name = map.get(Field.name);
  const version = map.get(Field.version);
  const routes = map.get(Field.routes);
  const announceCost = map.get(Field.announceCost);
  const requestCost = map.get(Field.requestCost);
  if (typeof name !== "string" || typeof version !== "string") return undefined;
  if (typeof announceCost !== "number" || typeof requestCost !== "number") return undefined;
  if (typeof routes !== "boolean") return undefined;
  return { name, version, routes, announceCost, requestCost };
}

export function encodeTunnelRequest(
  identity: Identity,
  interfaceName: string,
  introduction: Introduction | undefined,
  random: Random,
): Buffer {
  const head = [identity.publicKey, sha256(Buffer.from(interfaceName)), random(ADDRESS_BYTES)];
  const extension = introduction ? [encodeIntroduction(introduction)] : [];
  const signature = identity.sign(Buffer.concat([...head, ...extension]));
  return encodePacket({
    type: PacketType.data,
    destinationType: DestinationType.plain,
    destination: TUNNEL_DESTINATION,
    data: Buffer.concat([...head, signature, ...extension]),
  });
}

/** Undefined unless it is well formed and its signature holds. */
export function verifyTunnelRequest(data: Buffer): TunnelRequest | undefined {
  if (data.length < FIXED_BYTES || data.length > MAX_BYTES) return undefined;
  const extension = data.subarray(FIXED_BYTES);
  const signed = Buffer.concat([data.subarray(0, SIGNATURE_OFFSET), extension]);
  const sender = new PublicIdentity(data.subarray(0, IDENTITY_KEY_BYTES));
  if (!sender.verify(data.subarray(SIGNATURE_OFFSET, FIXED_BYTES), signed)) return undefined;

  const tunnelId = sha256(data.subarray(0, NONCE_OFFSET));
  if (extension.length === 0) return { tunnelId };
  const introduction = parseIntroduction(extension);
  return introduction && { tunnelId, introduction };
}
