import * as v from "valibot";
import { lastUseOf, type TransitLink } from "../../transport/transit-links.js";
import { hexOf, type Packed } from "../../wire/packed.js";
import type { AdminContext } from "../context.js";
import { CSV, csvOf } from "../csv.js";
import { defineRoute } from "../route.js";
import { described, Hash, maybeNumber, queryInteger } from "../schemas.js";
import { InterfaceName } from "./statistics.js";

const MOST_ROWS = 1000;

const Choice = v.object({
  interface: v.optional(InterfaceName),
  limit: v.optional(queryInteger(1, MOST_ROWS), 100),
});

const Neighbour = v.object({
  interface: v.string(),
  kind: described(
    v.picklist(["transport", "destination", "peer"]),
    "A relay or a destination heard by radio, or the other end of a connection.",
  ),
  id: described(v.optional(Hash), "What a station on the air calls itself. It is not signed."),
  address: v.optional(v.string()),
  heardSecondsAgo: maybeNumber,
  rssiDbm: maybeNumber,
  snrDb: maybeNumber,
  meanRssiDbm: maybeNumber,
  meanSnrDb: maybeNumber,
  receivedPackets: v.number(),
  receivedBytes: maybeNumber,
  sentPackets: maybeNumber,
  sentBytes: maybeNumber,
});

const Link = v.object({
  id: Hash,
  destination: Hash,
  fromInterface: described(v.string(), "Towards the node that opened the link."),
  fromHops: v.number(),
  toInterface: described(v.string(), "Towards the destination."),
  toHops: v.number(),
  idleSeconds: v.number(),
});

type Chosen = v.InferOutput<typeof Choice>;
type NeighbourRow = v.InferOutput<typeof Neighbour>;
type LinkRow = v.InferOutput<typeof Link>;

function stationsHeard({ gateway }: AdminContext): NeighbourRow[] {
  return gateway.readings().flatMap(({ name, radio }) => {
    return (radio?.neighbours ?? []).map(({ idKind, packets, qualityPercent: _, ...heard }) => {
      return { interface: name, kind: idKind, receivedPackets: packets, ...heard };
    });
  });
}

function connectedPeers({ gateway }: AdminContext): NeighbourRow[] {
  const dialled = new Map(gateway.readings().map(({ name, details }) => [name, details.remote]));
  return [...gateway.endpoint.router.faces]
    .filter(({ outlet, isLocalClient }) => (outlet.peer || outlet.dialled) && !isLocalClient)
    .map(({ policy, outlet, traffic }): NeighbourRow => {
      const address = outlet.peer?.label ?? dialled.get(policy.name)?.toString();
      return { interface: policy.name, kind: "peer", address, ...traffic };
    })
    .sort((one, other) => other.receivedPackets - one.receivedPackets);
}

function neighboursFor(chosen: Chosen, context: AdminContext) {
  const all = [...stationsHeard(context), ...connectedPeers(context)];
  const matching = all.filter((row) => row.interface === (chosen.interface ?? row.interface));
  return { total: matching.length, neighbours: matching.slice(0, chosen.limit) };
}

function usesInterface({ initiator, responder }: TransitLink, name: string): boolean {
  return initiator.neighbour.interfaceName === name || responder.neighbour.interfaceName === name;
}

/** One pass that keeps few: there may be 65,536. */
function linksFor({ interface: name, limit }: Chosen, { gateway }: AdminContext) {
  const { router, clock } = gateway.endpoint;
  let kept: [Packed, TransitLink][] = [];
  let total = 0;
  const keepLatest = (): void => {
    kept = kept.sort(([, one], [, other]) => lastUseOf(other) - lastUseOf(one)).slice(0, limit);
  };
  for (const entry of router.links.proven) {
    if (name !== undefined && !usesInterface(entry[1], name)) continue;
    total++;
    if (kept.push(entry) >= 2 * limit) keepLatest();
  }
  keepLatest();
  const links = kept.map(
    ([id, link]): LinkRow => ({
      id: hexOf(id),
      destination: hexOf(link.destination),
      fromInterface: link.initiator.neighbour.interfaceName,
      fromHops: link.initiator.hops,
      toInterface: link.responder.neighbour.interfaceName,
      toHops: link.responder.hops,
      idleSeconds: Math.round((clock.now() - lastUseOf(link)) / 1000),
    }),
  );
  return { total, links };
}

export const linkRoutes = {
  "GET /neighbours": defineRoute({
    summary: "Stations heard by radio, then connected peers, the busiest first",
    access: "read",
    query: Choice,
    answer: v.object({ total: v.number(), neighbours: v.array(Neighbour) }),
    handle: ({ query }, context) => neighboursFor(query, context),
  }),
  "GET /neighbours.csv": defineRoute({
    summary: "The same as GET /neighbours, for a spreadsheet",
    access: "read",
    query: Choice,
    answer: CSV,
    handle({ query }, context) {
      const { neighbours } = neighboursFor(query, context);
      return csvOf("rngate-neighbours.csv", Object.keys(Neighbour.entries), neighbours);
    },
  }),
  "GET /links": defineRoute({
    summary: "The links of other nodes that run through the gateway, the last used first",
    access: "read",
    query: Choice,
    answer: v.object({ total: v.number(), links: v.array(Link) }),
    handle: ({ query }, context) => linksFor(query, context),
  }),
  "GET /links.csv": defineRoute({
    summary: "The same as GET /links, for a spreadsheet",
    access: "read",
    query: Choice,
    answer: CSV,
    handle: ({ query }, context) =>
      csvOf("rngate-links.csv", Object.keys(Link.entries), linksFor(query, context).links),
  }),
};
