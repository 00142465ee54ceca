import { KEY_BYTES } from "../crypto/curves.js";
import { ADDRESS_BYTES } from "../crypto/hashes.js";
import { tokenCapacity } from "../crypto/token.js";
import { RngateError } from "../errors.js";
import { SECOND } from "../transport/environment.js";
import type { Face } from "../transport/face.js";
import { BASE_MTU, HEADER_BYTES } from "../wire/packet.js";

/** Every node leaves this much for an access code when it works out what a packet holds. */
const SHORTEST_ACCESS_CODE_BYTES = 1;
const TIMEOUT_PER_HOP_MS = 6 * SECOND;

export const MAX_PLAIN_BYTES = BASE_MTU - HEADER_BYTES - ADDRESS_BYTES - SHORTEST_ACCESS_CODE_BYTES;
export const MAX_GROUP_BYTES = tokenCapacity(MAX_PLAIN_BYTES);
export const MAX_SINGLE_BYTES = tokenCapacity(MAX_PLAIN_BYTES - KEY_BYTES);

/** The most plaintext in one packet of a link. */
export function linkCapacity(mtu: number): number {
  return tokenCapacity(mtu - HEADER_BYTES - SHORTEST_ACCESS_CODE_BYTES);
}

export function checkSize(what: string, bytes: number, limit: number): void {
  if (bytes <= limit) return;
  throw new RngateError("too_large", `${what} may have ${limit} bytes, and this has ${bytes}.`);
}

/** How long a packet and its proof may take: a full packet's airtime, and a wait at each hop. */
export function proofTimeoutMs(face: Face, hops: number): number {
  const airtimeMs = (8 * BASE_MTU * SECOND) / face.policy.medium.bitrate;
  return airtimeMs + TIMEOUT_PER_HOP_MS * (hops + 1);
}
