import * as v from "valibot";
import { BANDS, boardByName } from "../../../firmware-tools/boards/index.js";
import { ListedBoard, listBoards } from "../../../firmware-tools/boards/listing.js";
import { HEALTHS, JobResult, Signature, STEPS } from "../../../firmware-tools/jobs/shapes.js";
import { Target } from "../../../firmware-tools/jobs/target.js";
import { SettingsChange } from "../../../firmware-tools/provisioning/settings-schema.js";
import { codeOf, messageOf } from "../../errors.js";
import { onlyPorts, type Radio as RadioFacts, surveyRadios } from "../../services/radios/survey.js";
import type { AdminContext } from "../context.js";
import { ApiError, defineRoute, defineTopic } from "../route.js";
import { described, maybeText, Notice } from "../schemas.js";

const LOOK_EVERY_MS = 2000;
const LEAST_GAP_MS = 250;

const shortText = v.pipe(v.string("must be text"), v.maxLength(256, "is too long"));

const Job = v.object({
  id: v.string(),
  kind: v.string(),
  port: v.string(),
  state: v.picklist(["running", "done", "failed"]),
  steps: described(v.array(v.picklist(STEPS)), "Those begun. The last is under way, or failed."),
  percent: described(v.optional(v.number()), "Of the last step, if that can be told."),
  advice: described(maybeText, "What a person must do now, such as press a button."),
  result: v.optional(JobResult),
  error: v.optional(Notice),
});

const Radio = v.object({
  port: described(v.string(), "The name to give a job, and to put in the config."),
  description: described(maybeText, "By its USB ids alone."),
  isPresent: v.boolean(),
  interfaces: v.array(v.string()),
  health: described(v.optional(v.picklist(HEALTHS)), "As its interface or its last job found it."),
  model: maybeText,
  firmware: maybeText,
  signature: v.optional(Signature),
  job: described(v.optional(Job), "The one that runs, or ran last."),
});

const Order = v.strictObject({
  port: shortText,
  kind: v.picklist(["info", "install", "update", "repair", "set"]),
  board: described(v.optional(shortText), "Needed where it cannot be detected."),
  band: v.optional(v.picklist(BANDS)),
  version: described(v.optional(shortText), "Of the firmware. Default: the newest."),
  force: described(v.optional(v.boolean()), "With install: replaces the board's identity."),
  settings: described(v.optional(SettingsChange), "With set."),
});

function radiosOf(context: AdminContext): Promise<RadioFacts[]> {
  return surveyRadios(context.gateway.portUsers(), context.radioJobs, context.folder);
}

export const radioRoutes = {
  "GET /radios": defineRoute({
    summary: "The boards that are or could become RNodes, each with its latest job",
    access: "read",
    answer: v.array(Radio),
    handle: (_, context) => radiosOf(context),
  }),
  "GET /radios/boards": defineRoute({
    summary: "The kinds of board that firmware can be installed on",
    access: "read",
    answer: v.array(ListedBoard),
    handle: () => listBoards(),
  }),
  "POST /radios/jobs": defineRoute({
    summary: "Start a job on a board. An interface that has its port lends it meanwhile",
    access: "write",
    body: Order,
    answer: Job,
    async handle({ body: { port, kind, ...wishes } }, { radioJobs, folder }) {
      if (onlyPorts()?.includes(port) === false) {
        throw new ApiError(403, "port_not_allowed", "RNGATE_RADIO_PORTS does not list this port.");
      }
      if (wishes.force && kind !== "install") {
        throw new ApiError(400, "invalid_argument", "Only install takes force.");
      }
      if (kind === "set" && !wishes.settings) {
        throw new ApiError(400, "invalid_argument", "set needs settings.");
      }
      if (wishes.board !== undefined) boardByName(wishes.board);
      const target = await Target.at(port);
      try {
        return radioJobs.start({ kind, folder, port, wishes }, target);
      } catch (error) {
        const code = codeOf(error);
        if (code !== "board_busy" && code !== "too_many_jobs") throw error;
        throw new ApiError(409, code, messageOf(error));
      }
    },
  }),
  "DELETE /radios/jobs/:id": defineRoute({
    summary: "Stop a job, or forget one that has ended",
    access: "write",
    params: v.object({ id: shortText }),
    answer: v.object({}),
    handle({ params }, { radioJobs }) {
      if (!radioJobs.stop(params.id)) throw new ApiError(404, "not_found", "There is no such job.");
      return {};
    },
  }),
};

export const radioTopics = {
  radios: defineTopic({
    summary: "The same as GET /radios, at once and whenever it changes",
    event: v.array(Radio),
    subscribe(emit, context) {
      let told = "";
      let isWanted = true;
      let isDue = true;
      let isLooking = false;
      let lookedAt = 0;
      const look = async (): Promise<void> => {
        if (isLooking || !(isDue || performance.now() - lookedAt > LOOK_EVERY_MS)) return;
        [isLooking, isDue] = [true, false];
        const radios = await radiosOf(context).catch((error: unknown) => {
          context.log.error({ err: error }, "the radios could not be listed");
        });
        [isLooking, lookedAt] = [false, performance.now()];
        const text = JSON.stringify(radios);
        if (radios && isWanted && text !== told) emit(radios);
        told = text;
      };
      const timer = setInterval(look, LEAST_GAP_MS);
      const unwatch = context.radioJobs.onChange(() => {
        isDue = true;
      });
      void look();
      return () => {
        isWanted = false;
        clearInterval(timer);
        unwatch();
      };
    },
  }),
};
