import type { LinkCarrier } from "../link-carrier.js";

/** How much of a resource, before compression, goes into one segment. */
export const SEGMENT_BYTES = 2 ** 20 - 1;
/** The largest segment taken from a peer, packed or unpacked. */
export const MAX_SEGMENT_BYTES = 3 * SEGMENT_BYTES;

export const HASH_BYTES = 32;
export const SALT_BYTES = 4;
export const PART_NAME_BYTES = 4;
export const METADATA_LENGTH_BYTES = 3;
/** The hashmap lists the names of a segment's parts. It travels in pages of this many. */
export const NAMES_PER_PAGE = 74;
export const MAX_WINDOW = 75;

/** For advertisements and hashmap pages, with room for fields that later versions may add. */
export const MESSAGE_LIMITS = { maxBytes: 2048, maxDepth: 4, maxValues: 128 };

/** Silences in a row, after which the other end counts as gone. */
export const MAX_SILENCES = 16;

/** The longest header and the shortest access code. */
const PART_OVERHEAD_BYTES = 36;

export function partBytesAt(mtu: number): number {
  return mtu - PART_OVERHEAD_BYTES;
}

/** Long enough for a slow link to carry a window of parts, and for a slow peer to store them. */
export function silenceMs({ rttMs }: LinkCarrier, partsOnTheWay: number): number {
  return 10_000 + 3 * rttMs * (1 + Math.min(partsOnTheWay, 10));
}

/** How long an end waits when only the other can move. It outlasts the other's retries. */
export function longestSilenceMs(carrier: LinkCarrier): number {
  return MAX_SILENCES * silenceMs(carrier, MAX_WINDOW);
}
