import * as v from "valibot";
import { examineRunning } from "../../services/doctor/doctor.js";
import { SEVERITIES } from "../../services/doctor/findings.js";
import { defineRoute, defineTopic } from "../route.js";
import { described } from "../schemas.js";

const INTERVAL_MS = 10_000;

const Report = v.object({
  isRunning: v.boolean(),
  clockMs: described(v.number(), "What the gateway's clock shows, since 1970."),
  findings: described(
    v.array(
      v.object({
        severity: v.picklist(SEVERITIES),
        code: v.string(),
        check: described(v.string(), "The id of the check that found it."),
        interface: v.optional(v.string()),
        problem: v.string(),
        fix: v.string(),
        page: v.optional(described(v.string(), "Where in the panel to go, such as #/settings.")),
      }),
    ),
    "The worst first.",
  ),
  checks: v.array(
    v.object({
      id: v.string(),
      title: v.string(),
      result: v.picklist(["passed", "found", "skipped"]),
      detail: described(v.string(), "What was looked at, or why nothing was."),
    }),
  ),
});

export const doctorRoutes = {
  "GET /doctor": defineRoute({
    summary: "What is wrong, how to fix it, and what was checked",
    access: "read",
    answer: Report,
    handle: (_, { gateway, folder, config }) => examineRunning(gateway, folder, config.isApplied()),
  }),
};

export const doctorTopics = {
  doctor: defineTopic({
    summary: "The same as GET /doctor, at once and then every 10 seconds",
    event: Report,
    subscribe(emit, { gateway, folder, log, config }) {
      let isWanted = true;
      const examine = (): void => {
        examineRunning(gateway, folder, config.isApplied()).then(
          (report) => isWanted && emit(report),
          (error: unknown) => log.error({ err: error }, "the doctor failed"),
        );
      };
      const timer = setInterval(examine, INTERVAL_MS);
      examine();
      return () => {
        isWanted = false;
        clearInterval(timer);
      };
    },
  }),
};
