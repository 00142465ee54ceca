import { decode, encode } from "@msgpack/msgpack";
import { SIGNATURE_BYTES } from "../crypto/curves.js";
import { ADDRESS_BYTES, nameHashOf, type Random, sha256 } from "../crypto/hashes.js";
import { IDENTITY_KEY_BYTES, type Identity, PublicIdentity } from "../crypto/identity.js";
import { destinationOf } from "./announce.js";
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

/** Pair by pair, because the keys must be integers and the costs floats, even whole ones. */
function encodeIntroduction(introduction: Introduction): Buffer {
  const pairs = Object.entries(Field).flatMap(([name, key]) => [
    encode(key),
    encode(introduction[name as keyof Introduction], { forceIntegerToFloat: true }),
  ]);
  return Buffer.concat([Buffer.of(0x80 | (pairs.length / 2)), ...pairs]);
}

function parseIntroduction(bytes: Buffer): Introduction | undefined {
  let map: Record<number, unknown>;
  try {
    map = Object(decode(bytes, { maxArrayLength: MAX_BYTES, maxMapLength: MAX_BYTES }));
  } catch {
    return undefined;
  }
  const name = map[Field.name];
  const version = map[Field.version];
  const routes = map[Field.routes];
  const announceCost = map[Field.announceCost];
  const requestCost = map[Field.requestCost];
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
