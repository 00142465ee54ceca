import { Readable } from "node:stream";
import * as v from "valibot";
import type { SystemWatch } from "../../services/system/watch.js";
import {
  CALLS,
  type Call,
  type Input,
  MAX_BUNDLE_BYTES,
  SystemState,
  UpdateState,
} from "../../system/contract.js";
import type { AdminContext } from "../context.js";
import { ApiError, defineRoute, defineTopic, type Upload } from "../route.js";
import { described } from "../schemas.js";

const Done = v.object({});

function systemOf({ system }: AdminContext): SystemWatch {
  if (!system) throw new Error("A system route was mounted on a host that is not ours");
  return system;
}

/** It does not wait for the new state: a change of WiFi may cut the caller off before that. */
async function change<Name extends Exclude<Call, "installUpdate">>(
  context: AdminContext,
  name: Name,
  input: Input<Name>,
): Promise<object> {
  const system = systemOf(context);
  await system.client.call(name, input);
  system.refresh();
  return {};
}

/** Passes the bundle on as it arrives. The helper writes it to disk. */
async function install(system: SystemWatch, { bytes, content }: Upload): Promise<UpdateState> {
  const bundle = Readable.from(content, { objectMode: false });
  try {
    return await system.client.installUpdate(bundle, bytes);
  } finally {
    bundle.destroy();
    system.refresh();
  }
}

/** Only on our own image. */
export const systemRoutes = {
  "GET /system": defineRoute({
    summary: "The box: name, time, power, network and updates",
    access: "read",
    answer: SystemState,
    handle: (_, context) => systemOf(context).read(),
  }),
  "POST /system/wifi/scan": defineRoute({
    summary: "The WiFi networks in reach, the strongest first",
    access: "write",
    answer: CALLS.scanWifi.output,
    handle: (_, context) => systemOf(context).client.call("scanWifi", {}),
  }),
  "PUT /system/wifi": defineRoute({
    summary: "Join a network, be an access point, or neither. It is undone unless confirmed",
    access: "write",
    body: CALLS.tryWifi.input,
    answer: Done,
    handle: ({ body }, context) => change(context, "tryWifi", body),
  }),
  "POST /system/wifi/confirm": defineRoute({
    summary: "Keep the change of WiFi",
    access: "write",
    answer: Done,
    handle: (_, context) => change(context, "confirmWifi", {}),
  }),
  "POST /system/wifi/rollback": defineRoute({
    summary: "Undo the change of WiFi now",
    access: "write",
    answer: Done,
    handle: (_, context) => change(context, "rollBackWifi", {}),
  }),
  "PUT /system/hotspot": defineRoute({
    summary: "Set the password of the hotspot that opens when the box has no network",
    access: "write",
    body: CALLS.setHotspotPassword.input,
    answer: Done,
    handle: ({ body }, context) => change(context, "setHotspotPassword", body),
  }),
  "PUT /system/name": defineRoute({
    summary: "Rename the box, which then answers at NAME.local",
    access: "write",
    body: CALLS.setName.input,
    answer: Done,
    handle: ({ body }, context) => change(context, "setName", body),
  }),
  "PUT /system/time": defineRoute({
    summary: "Set the clock",
    access: "write",
    body: CALLS.setTime.input,
    answer: Done,
    handle: ({ body }, context) => change(context, "setTime", body),
  }),
  "POST /system/update": defineRoute({
    summary: "Upload a signed update. GET /system tells how far it is, and a reboot starts it",
    access: "write",
    maxUploadBytes: MAX_BUNDLE_BYTES,
    answer: UpdateState,
    handle: ({ upload }, context) => install(systemOf(context), upload()),
  }),
  "POST /system/reboot": defineRoute({
    summary: "Restart the box",
    access: "write",
    answer: Done,
    handle: (_, context) => systemOf(context).client.call("reboot", {}),
  }),
  // No token may: whoever resets the box can then claim it.
  "POST /system/factory-reset": defineRoute({
    summary: "Restart the box, and erase its identity, config, password and WiFi",
    access: "session",
    body: v.object({ name: described(v.string(), "The box's name, to show that it is meant") }),
    answer: Done,
    async handle({ body }, context) {
      const system = systemOf(context);
      const { name } = await system.read();
      if (body.name.trim().toLowerCase() !== name) {
        const message = `To erase this box, give its name: ${name}.`;
        throw new ApiError(400, "invalid_request", message, { field: "name" });
      }
      return system.client.call("factoryReset", {});
    },
  }),
};

export const systemTopics = {
  system: defineTopic({
    summary: "The same as GET /system: at once, every 10 seconds, and every 2 while it changes",
    event: SystemState,
    subscribe: (emit, context) => systemOf(context).subscribe(emit),
  }),
};
