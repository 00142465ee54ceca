import * as v from "valibot";
import { described, Hash, maybeNumber, maybeText, Notice } from "../schemas.js";

const signal = { rssiDbm: maybeNumber, snrDb: maybeNumber, qualityPercent: maybeNumber };

function byKind<Item extends v.GenericSchema>(item: Item) {
  return described(v.record(v.string(), v.optional(item)), "By kind of traffic.");
}

const Tally = v.object({ packets: v.number(), bytes: v.number(), airtimeMs: v.number() });

const Radio = v.object({
  seconds: described(v.number(), "The time that the tallies cover."),
  sent: byKind(Tally),
  received: byKind(Tally),
  queue: v.object({
    packets: v.number(),
    bytes: v.number(),
    oldestMs: v.number(),
    delays: byKind(v.object({ medianMs: v.number(), p95Ms: v.number() })),
  }),
  dutyCycle: v.array(
    v.object({ windowSeconds: v.number(), limitPercent: v.number(), usedPercent: v.number() }),
  ),
  neighbours: v.array(
    v.object({
      id: Hash,
      idKind: v.picklist(["transport", "destination"]),
      packets: v.number(),
      heardSecondsAgo: v.number(),
      meanRssiDbm: maybeNumber,
      meanSnrDb: maybeNumber,
      ...signal,
    }),
  ),
  recentPackets: v.array(
    v.object({
      secondsAgo: v.number(),
      direction: v.picklist(["sent", "received"]),
      kind: v.string(),
      bytes: v.number(),
      airtimeMs: v.number(),
      waitedMs: maybeNumber,
      neighbour: maybeText,
      ...signal,
    }),
  ),
});

export const Interface = v.object({
  name: v.string(),
  type: v.string(),
  state: v.picklist(["starting", "up", "waiting", "failed", "disabled"]),
  reason: v.string(),
  code: maybeText,
  mode: maybeText,
  bitrate: maybeNumber,
  mtu: maybeNumber,
  hasAccessCode: v.optional(v.boolean()),
  enforcesStamps: v.optional(v.boolean()),
  peers: v.array(v.string()),
  traffic: v.object({
    receivedPackets: v.number(),
    receivedBytes: v.number(),
    sentPackets: v.number(),
    sentBytes: v.number(),
  }),
  drops: described(v.record(v.string(), maybeNumber), "Packets dropped, by reason."),
  details: described(
    v.record(v.string(), v.optional(v.union([v.string(), v.number(), v.boolean()]))),
    "What the driver reports, such as a port or a noise floor.",
  ),
  radio: v.optional(Radio),
  notices: v.array(Notice),
});

const OwnDestination = v.optional(
  v.object({ destination: Hash, stamp: v.picklist(["ready", "mining", "none"]) }),
);

export const Status = v.object({
  name: maybeText,
  version: v.string(),
  identity: Hash,
  transport: v.boolean(),
  uptimeSeconds: v.number(),
  probe: OwnDestination,
  management: OwnDestination,
  blackholePublisher: OwnDestination,
  paths: v.number(),
  transitLinks: v.number(),
  interfaces: v.array(Interface),
  sharedInstance: v.optional(Interface),
  networkIdentity: v.optional(Hash),
  notices: v.array(Notice),
});
