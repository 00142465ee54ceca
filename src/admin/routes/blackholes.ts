import * as v from "valibot";
import { MAX_REASON_LENGTH } from "../../services/blackhole-list.js";
import type { BlackholeReport } from "../../services/control-commands.js";
import { runCommand } from "../commands.js";
import { defineRoute } from "../route.js";
import { described, Hash } from "../schemas.js";

const LONGEST_SECONDS = 10 * 365 * 86_400;

const Blackhole = v.object({
  identity: Hash,
  expiresInSeconds: described(v.optional(v.number()), "Absent if it never does."),
  reason: v.optional(v.string()),
  destination: described(v.optional(Hash), "The destination by which it was added."),
  source: described(v.optional(Hash), "Who made an entry of a followed list."),
});

export const blackholeRoutes = {
  "GET /blackholes": defineRoute({
    summary: "The identities that are shut out",
    access: "read",
    answer: v.array(Blackhole),
    handle: ({ signal }, context) => runCommand<BlackholeReport>(context, "blackholes", signal),
  }),
  "POST /blackholes": defineRoute({
    summary: "Shut an identity out",
    access: "write",
    body: v.object({
      address: described(Hash, "The identity's hash, or a known destination of it."),
      seconds: v.optional(v.pipe(v.number(), v.gtValue(0), v.maxValue(LONGEST_SECONDS))),
      reason: v.optional(v.pipe(v.string(), v.maxLength(MAX_REASON_LENGTH))),
    }),
    answer: Blackhole,
    async handle({ body, signal }, context) {
      const [added] = (await runCommand(context, "blackhole", signal, body)) as [BlackholeReport];
      return added;
    },
  }),
  "DELETE /blackholes/:address": defineRoute({
    summary: "Let an identity in again",
    access: "write",
    params: v.object({ address: Hash }),
    answer: v.object({ identity: Hash }),
    async handle({ params, signal }, context) {
      const [lifted] = (await runCommand(context, "unblackhole", signal, params)) as [
        { identity: string },
      ];
      return lifted;
    },
  }),
};
