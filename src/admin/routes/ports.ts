import * as v from "valibot";
import { portUsersIn } from "../../services/port-users.js";
import { defineRoute } from "../route.js";
import { described, maybeText, Notice } from "../schemas.js";

const Port = v.object({
  path: v.string(),
  stablePath: described(v.string(), "The name to put in the config."),
  product: described(maybeText, "As the USB device names itself."),
  guess: described(
    v.optional(v.object({ description: v.string(), type: maybeText, advice: maybeText })),
    "By its USB ids alone.",
  ),
  interfaces: described(v.array(v.string()), "Those that are set up to use it."),
  problems: v.array(Notice),
});

export const portRoutes = {
  "GET /ports": defineRoute({
    summary: "The serial ports and what is probably on them. None is opened",
    access: "read",
    answer: v.array(Port),
    async handle(_, { folder, gateway }) {
      const { surveyPorts } = await import("../../host/ports/survey.js");
      const { ports } = await surveyPorts(portUsersIn(folder, gateway.status().interfaces));
      return ports.map(({ path, stablePath, usb, guess, interfaces, problems }) => ({
        path,
        stablePath,
        product: usb?.product,
        guess: guess && v.parse(Port.entries.guess, guess),
        interfaces: interfaces.map(({ name }) => name),
        problems,
      }));
    },
  }),
};
