import { addressOf, isHash } from "../../crypto/hashes.js";
import {
  type Decoded,
  type Encodable,
  encodeMsgpack,
  Float,
  tryDecodeMsgpack,
} from "../../wire/msgpack.js";
import { type Packed, pack } from "../../wire/packed.js";
import type { ResourceSource, SendOptions, Transfer } from "../resource/transfer.js";

/** Sends what is larger than a packet. */
export interface ResourceSender {
  send(source: ResourceSource, options: SendOptions): Transfer<unknown>;
}

export interface RequestMessage {
  /** Seconds since 1970, by the sender's clock. */
  readonly sentAt: number;
  readonly pathHash: Packed;
  readonly data: Decoded;
}

export interface ResponseMessage {
  readonly requestId: Packed;
  readonly data: Decoded;
}

export function pathHashOf(path: string): Buffer {
  return addressOf(Buffer.from(path));
}

function decodeList(bytes: Buffer, length: number): Decoded[] {
  const value = tryDecodeMsgpack(bytes, { maxBytes: bytes.length });
  return Array.isArray(value) && value.length === length ? value : [];
}

export function encodeRequest(sentAt: number, path: string, data: Encodable): Buffer {
  return encodeMsgpack([new Float(sentAt), pathHashOf(path), data]);
}

export function parseRequest(bytes: Buffer): RequestMessage | undefined {
  const [sentAt, pathHash, data = null] = decodeList(bytes, 3);
  if (typeof sentAt !== "number" || !isHash(pathHash)) return undefined;
  return { sentAt, pathHash: pack(pathHash), data };
}

export function encodeResponse(requestId: Buffer, data: Encodable): Buffer {
  return encodeMsgpack([requestId, data]);
}

export function parseResponse(bytes: Buffer): ResponseMessage | undefined {
  const [requestId, data = null] = decodeList(bytes, 2);
  return isHash(requestId) ? { requestId: pack(requestId), data } : undefined;
}
