import type { TrafficKind } from "../../telemetry/radio-report.js";
import type { Packed } from "../../wire/packed.js";
import { Context, DestinationType, Packet, PacketType } from "../../wire/packet.js";
import { PATH_REQUEST_DESTINATION } from "../../wire/path-request.js";

/** The packets of one link fall into lanes. Each lane keeps its order. */
const Lane = { data: 1, parts: 2, receipts: 4 } as const;
const EVERY_LANE = Lane.data | Lane.parts | Lane.receipts;

/** A channel packet above this is taken for part of a stream. */
const LONGEST_CHANNEL_MESSAGE_BYTES = 254;

/** What the scheduler needs to know of a packet. It holds none of the packet's bytes. */
export interface TrafficClass {
  readonly kind: TrafficKind;
  /** The link or the destination. Flows share the air evenly. */
  readonly flow: Packed;
  readonly hops: number;
  readonly lane: number;
  /** The lanes of its flow in which it must not overtake. */
  readonly follows: number;
  /** Part of a handshake or a path search, which its sender soon gives up. */
  readonly isSetUp: boolean;
}

type Role = Pick<TrafficClass, "kind" | "lane" | "follows" | "isSetUp">;

function inOrder(kind: TrafficKind, isSetUp = false): Role {
  return { kind, lane: Lane.data, follows: Lane.data, isSetUp };
}

/** A response that overtook the proof of its request would leave the reference waiting for it. */
function linkData(kind: TrafficKind): Role {
  return { ...inOrder(kind), follows: Lane.data | Lane.receipts };
}

const RECEIPT: Role = { ...inOrder("control"), lane: Lane.receipts, follows: Lane.receipts };
const PART: Role = { ...inOrder("transfer"), lane: Lane.parts, follows: Lane.parts | Lane.data };
const CLOSE: Role = { ...inOrder("control"), lane: Lane.parts, follows: EVERY_LANE };

/** Frames that cannot be read go in the order in which they came. */
const UNCLASSIFIED: TrafficClass = { ...inOrder("other"), flow: "", hops: 0 };

function roleOnLink({ context, type, raw }: Packet): Role {
  if (context === Context.linkProof) return inOrder("control", true);
  if (type === PacketType.proof) return RECEIPT;
  switch (context) {
    // A hashmap that overtook the parts would make the receiver ask for them again.
    case Context.resourceHashmap:
    case Context.resourcePart:
      return PART;
    case Context.keepalive:
    case Context.resourceRequest:
    case Context.cacheRequest:
      return RECEIPT;
    case Context.linkClose:
      return CLOSE;
    case Context.linkRtt:
    case Context.linkIdentify:
    case Context.resourceAdvertisement:
    case Context.resourceSenderCancel:
    case Context.resourceReceiverCancel:
      return linkData("control");
    case Context.channel:
      return linkData(raw.length > LONGEST_CHANNEL_MESSAGE_BYTES ? "transfer" : "message");
    default:
      return linkData("message");
  }
}

function roleOf(packet: Packet): Role {
  if (packet.type === PacketType.announce) {
    // An answer must not wait behind an announce for the same destination.
    if (packet.context === Context.pathResponse) return { ...RECEIPT, kind: "path" };
    return { kind: "announce", lane: 0, follows: 0, isSetUp: false };
  }
  if (packet.type === PacketType.linkRequest) return { ...RECEIPT, isSetUp: true };
  if (packet.destinationType === DestinationType.link) return roleOnLink(packet);
  if (packet.type === PacketType.proof) return RECEIPT;
  if (packet.destination === PATH_REQUEST_DESTINATION) return inOrder("path", true);
  return inOrder("message");
}

export function isPart({ kind, lane }: TrafficClass): boolean {
  return kind === "transfer" && lane === Lane.parts;
}

/** `raw` is the packet without its access code. */
export function classify(raw: Buffer | undefined): TrafficClass {
  const packet = raw && Packet.parse(raw);
  if (!packet) return UNCLASSIFIED;
  return { ...roleOf(packet), flow: packet.destination, hops: packet.hops };
}
