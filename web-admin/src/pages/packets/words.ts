import type { TopicEvent } from "../../api/live.js";
import { destinationKind } from "../../ui/destination-kinds.js";

export type Packet = TopicEvent<"packets">["packets"][number];

export const KINDS: Record<Packet["kind"], { label: string; help: string }> = {
  announce: { label: "Announce", help: "A destination tells the network how to reach it." },
  pathRequest: { label: "Path request", help: "A node asks for the way to a destination." },
  pathResponse: { label: "Path answer", help: "An announce, repeated for a node that asked." },
  data: { label: "Data", help: "A single packet, such as a short message." },
  proof: { label: "Proof", help: "A receipt for something that arrived." },
  linkRequest: { label: "Link request", help: "A node asks for an encrypted connection." },
  linkProof: { label: "Link accepted", help: "The destination agrees to the connection." },
  linkData: { label: "Link data", help: "Traffic inside an encrypted connection." },
  tunnel: { label: "Tunnel request", help: "A node that has connected says who it is." },
  unreadable: { label: "Unreadable", help: "Not a Reticulum packet, or one of another network." },
};

const CONTEXTS: Readonly<Record<string, string>> = {
  resourcePart: "part of a transfer",
  resourceAdvertisement: "offer of a transfer",
  resourceRequest: "request for parts",
  resourceHashmap: "list of parts",
  resourceProof: "transfer complete",
  resourceSenderCancel: "transfer cancelled",
  resourceReceiverCancel: "transfer refused",
  cacheRequest: "request for a repeat",
  channel: "channel message",
  linkIdentify: "sender identifies itself",
  linkClose: "closing",
  linkRtt: "round-trip time",
};
/** The kind says these already. */
const PLAIN_CONTEXTS = ["none", "pathResponse", "linkProof"];

/** What sets it apart from others of its kind. */
export function purposeOf({ announceType, context = "none" }: Packet): string | undefined {
  if (announceType) return destinationKind(announceType);
  return PLAIN_CONTEXTS.includes(context) ? undefined : (CONTEXTS[context] ?? context);
}

export function signalOf({ rssiDbm, snrDb }: Packet): string | undefined {
  if (rssiDbm === undefined) return undefined;
  return snrDb === undefined ? `${rssiDbm} dBm` : `${rssiDbm} dBm, SNR ${snrDb} dB`;
}
