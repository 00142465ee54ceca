import { Decoder, Encoder } from "@msgpack/msgpack";
import { sha256Text } from "../crypto/hashes.js";
import type { NeighbourKey } from "../transport/neighbours.js";
import type { PathFacts } from "../transport/path.js";
import { pack, unpack } from "../wire/packed.js";

const CHECKSUM_BYTES = 4;
const encoder = new Encoder();
const decoder = new Decoder();

/** Format 1: a checksum, then these fields as a msgpack array. */
type Fields = [
  destination: Buffer,
  interfaceName: string,
  peerId: string,
  nextHop: Buffer,
  announce: Buffer,
  hasRatchet: boolean,
  emitted: number,
  stampValue: number,
  lifetimeMs: number,
  isSlow: boolean,
  hops: number,
  refreshedAt: number,
  isUsed: boolean,
];

export interface PathRecord {
  readonly key: NeighbourKey;
  readonly facts: PathFacts;
}

function checksumOf(body: Uint8Array): string {
  return sha256Text(body).slice(0, CHECKSUM_BYTES);
}

/** `timeOffset` turns this run's clock into the store's, which runs on across restarts. */
export function encodePathRecord({ key, facts }: PathRecord, timeOffset: number): Buffer {
  const fields: Fields = [
    unpack(facts.destination),
    key.interfaceName,
    key.peerId,
    unpack(facts.nextHop),
    unpack(facts.announce),
    facts.hasRatchet,
    facts.emitted,
    facts.stampValue,
    facts.lifetimeMs,
    facts.isSlow,
    facts.hops,
    Math.round(facts.refreshedAt + timeOffset),
    facts.isUsed,
  ];
  const body = encoder.encode(fields);
  return Buffer.concat([unpack(checksumOf(body)), body]);
}

/** Undefined if the record is damaged. */
export function decodePathRecord(record: Buffer, timeOffset: number): PathRecord | undefined {
  const body = record.subarray(CHECKSUM_BYTES);
  if (body.length === 0 || pack(record, 0, CHECKSUM_BYTES) !== checksumOf(body)) return undefined;
  const fields = decoder.decode(body) as Fields;
  const [destination, interfaceName, peerId, nextHop, announce, hasRatchet, ...rest] = fields;
  const [emitted, stampValue, lifetimeMs, isSlow, hops, refreshedAt, isUsed] = rest;
  return {
    key: { interfaceName, peerId },
    facts: {
      destination: pack(destination),
      nextHop: pack(nextHop),
      announce: pack(announce),
      hasRatchet,
      emitted,
      stampValue,
      lifetimeMs,
      isSlow,
      hops,
      refreshedAt: refreshedAt - timeOffset,
      isUsed,
    },
  };
}
