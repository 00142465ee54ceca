import { ADDRESS_BYTES, nameHashOf } from "../crypto/hashes.js";
import { NO_STAMP, STAMP_BYTES, stampValue } from "../crypto/stamp.js";
import { destinationOf, STAMP_MARKER } from "./announce.js";
import { type Packed, pack, unpack } from "./packed.js";
import { DestinationType, encodePacket, PacketType } from "./packet.js";

export const PATH_REQUEST_DESTINATION = destinationOf(nameHashOf("rnstransport.path.request"));

const LEAF_BYTES = 2 * ADDRESS_BYTES;
const UNSTAMPED_BYTES = 3 * ADDRESS_BYTES;
const STAMPED_BYTES = UNSTAMPED_BYTES + 2 + STAMP_BYTES;

export interface PathRequest {
  readonly destination: Packed;
  /** The transport id of the node that asks. Older nodes that do not route leave it out. */
  readonly requester?: Packed;
  /** Stays the same as the request is relayed, so that loops are noticed. */
  readonly tag: Packed;
  /** Marker, flags and stamp, which relays pass on untouched. */
  readonly extension?: Packed;
}

export function parsePathRequest(data: Buffer): PathRequest | undefined {
  const field = (index: number): Packed =>
    pack(data, index * ADDRESS_BYTES, (index + 1) * ADDRESS_BYTES);
  if (data.length === LEAF_BYTES) return { destination: field(0), tag: field(1) };
  if (data.length !== UNSTAMPED_BYTES && data.length !== STAMPED_BYTES) return undefined;
  const extension = data.length === STAMPED_BYTES ? pack(data, UNSTAMPED_BYTES) : undefined;
  return { destination: field(0), requester: field(1), tag: field(2), extension };
}

export function encodePathRequest(request: PathRequest, requester: Packed): Buffer {
  return encodePacket({
    type: PacketType.data,
    destinationType: DestinationType.plain,
    destination: PATH_REQUEST_DESTINATION,
    data: unpack(request.destination + requester + request.tag + (request.extension ?? "")),
  });
}

export function pathRequestStampMaterial({ destination, tag }: PathRequest): Buffer {
  return unpack(destination + tag);
}

export function withStamp(request: PathRequest, stamp: Buffer): PathRequest {
  return { ...request, extension: pack(Buffer.concat([Buffer.of(STAMP_MARKER, 0), stamp])) };
}

export function pathRequestStampValue(request: PathRequest): number {
  if (request.extension?.charCodeAt(0) !== STAMP_MARKER) return NO_STAMP;
  return stampValue(pathRequestStampMaterial(request), unpack(request.extension.slice(2)));
}
