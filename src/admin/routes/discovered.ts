import * as v from "valibot";
import { addressOf } from "../../crypto/hashes.js";
import { Applied } from "../../services/config-manager/shapes.js";
import type { DiscoveredWithSnippet } from "../../services/discovery/index.js";
import { runCommand } from "../commands.js";
import type { AdminContext } from "../context.js";
import { ApiError, defineRoute } from "../route.js";
import { described, Hash, maybeNumber } from "../schemas.js";
import { answerOf } from "./config.js";

/** Never the access code, which is why the gateway and not the caller writes the section. */
const Discovered = v.object({
  id: Hash,
  name: v.optional(v.string()),
  type: v.string(),
  status: described(
    v.picklist(["available", "unknown", "stale"]),
    "Heard within a day, three, or before.",
  ),
  heardSecondsAgo: v.number(),
  hops: v.number(),
  host: v.optional(v.string()),
  port: maybeNumber,
  frequency: maybeNumber,
  bandwidth: maybeNumber,
  spreadingFactor: maybeNumber,
  codingRate: maybeNumber,
  hasAccessCode: v.boolean(),
});

function idOf({ transportId, type, name, host, port }: DiscoveredWithSnippet): string {
  return addressOf(Buffer.from(JSON.stringify([transportId, type, name, host, port]))).toString(
    "hex",
  );
}

async function listOf(
  context: AdminContext,
  signal: AbortSignal,
): Promise<DiscoveredWithSnippet[]> {
  const isListening = context.gateway.config.settings.reticulum.discover_interfaces;
  return isListening ? runCommand(context, "discovered", signal) : [];
}

export const discoveredRoutes = {
  "GET /discovered": defineRoute({
    summary: "The interfaces that other nodes publish. Empty with discover_interfaces off",
    access: "read",
    answer: v.array(Discovered),
    async handle({ signal }, context) {
      const list = await listOf(context, signal);
      return list.map((found) => v.parse(Discovered, { ...found, id: idOf(found) }));
    },
  }),
  "POST /discovered/:id/add": defineRoute({
    summary: "Adds the interface that connects to a discovered one",
    access: "write",
    params: v.object({ id: Hash }),
    answer: Applied,
    async handle({ params, signal }, context) {
      const found = (await listOf(context, signal)).find((each) => idOf(each) === params.id);
      if (!found) throw new ApiError(404, "not_discovered", "That interface is no longer listed.");
      if (!found.host) {
        throw new ApiError(
          422,
          "needs_port",
          "It is a radio. Add one with your own device's port.",
        );
      }
      const { config } = context;
      const edits = [{ kind: "snippet" as const, text: found.snippet }];
      const { revision } = config.state();
      return answerOf(() => config.apply(config.edit({ revision, edits })));
    },
  }),
};
