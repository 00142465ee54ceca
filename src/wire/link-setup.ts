import { KEY_BYTES, SIGNATURE_BYTES } from "../crypto/curves.js";
import { ADDRESS_BYTES } from "../crypto/hashes.js";
import { stampValue } from "../crypto/stamp.js";
import { type Packed, unpack } from "./packed.js";
import type { Packet } from "./packet.js";

/** Three bits of cipher mode and 21 of MTU, at the end of a link request and of its proof. */
export const SIGNALLING_BYTES = 3;

/** The only cipher mode that is ever signalled: nodes that use another know no signalling. */
export const AES_256_MODE = 1;

const MTU_BITS = 21;
const MTU_MASK = 2 ** MTU_BITS - 1;
const REQUEST_BYTES = 2 * KEY_BYTES;
const PROOF_BYTES = SIGNATURE_BYTES + KEY_BYTES;

export interface Signalling {
  readonly mtu: number;
  readonly mode: number;
}

export function parseSignalling(bytes: Buffer): Signalling | undefined {
  if (bytes.length !== SIGNALLING_BYTES) return undefined;
  const value = bytes.readUIntBE(0, SIGNALLING_BYTES);
  return { mtu: value & MTU_MASK, mode: value >> MTU_BITS };
}

export function encodeSignalling(mtu: number): Buffer {
  const bytes = Buffer.alloc(SIGNALLING_BYTES);
  bytes.writeUIntBE((AES_256_MODE << MTU_BITS) | Math.min(mtu, MTU_MASK), 0, SIGNALLING_BYTES);
  return bytes;
}

export interface LinkRequest {
  readonly linkId: Packed;
  readonly exchangeKey: Buffer;
  readonly signingKey: Buffer;
  /** Absent in requests of nodes before 0.9, and where a relay removed it. */
  readonly mtu: number | undefined;
  readonly mode: number | undefined;
}

function hasLength(data: Buffer, base: number): boolean {
  return data.length === base || data.length === base + SIGNALLING_BYTES;
}

export function parseLinkRequest(packet: Packet): LinkRequest | undefined {
  const { data, raw } = packet;
  if (!hasLength(data, REQUEST_BYTES)) return undefined;
  const signalling = data.subarray(REQUEST_BYTES);
  const signalled = parseSignalling(signalling);
  return {
    // Relays change the signalling bytes, so the link's id leaves them out.
    linkId: packet.hashUpTo(raw.length - signalling.length).slice(0, ADDRESS_BYTES),
    exchangeKey: data.subarray(0, KEY_BYTES),
    signingKey: data.subarray(KEY_BYTES, REQUEST_BYTES),
    mtu: signalled?.mtu,
    mode: signalled?.mode,
  };
}

/** Rewrites the MTU at the end of a link request's bytes, and keeps the cipher mode. */
export function overwriteMtu(raw: Buffer, mtu: number): void {
  const offset = raw.length - SIGNALLING_BYTES;
  const mode = raw.readUIntBE(offset, SIGNALLING_BYTES) & ~MTU_MASK;
  raw.writeUIntBE(mode | mtu, offset, SIGNALLING_BYTES);
}

export function linkStampMaterial(destination: Packed, signingKey: Uint8Array): Buffer {
  return Buffer.concat([unpack(destination), signingKey]);
}

/** A link request's exchange key is its own stamp. */
export function linkRequestStampValue(destination: Packed, request: LinkRequest): number {
  return stampValue(linkStampMaterial(destination, request.signingKey), request.exchangeKey);
}

export interface LinkProof {
  readonly signature: Buffer;
  readonly exchangeKey: Buffer;
  readonly signalling: Buffer;
}

export function parseLinkProof(data: Buffer): LinkProof | undefined {
  if (!hasLength(data, PROOF_BYTES)) return undefined;
  return {
    signature: data.subarray(0, SIGNATURE_BYTES),
    exchangeKey: data.subarray(SIGNATURE_BYTES, PROOF_BYTES),
    signalling: data.subarray(PROOF_BYTES),
  };
}

/** What a destination signs, with `signingKey`, to accept a link. */
export function linkProofSignedBytes(
  linkId: Packed,
  proof: Omit<LinkProof, "signature">,
  signingKey: Uint8Array,
): Buffer {
  return Buffer.concat([unpack(linkId), proof.exchangeKey, signingKey, proof.signalling]);
}
