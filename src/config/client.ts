import { RngateError } from "../errors.js";
import { isPresent } from "../storage/durable-file.js";
import { layoutOf } from "../storage/layout.js";
import { readOwnIdentity } from "../storage/own-identity.js";
import { quoteValue } from "./rnsd/quote.js";
import type { Settings } from "./settings.js";
import { defaultRpcKey, instanceEndpoints, parseRpcKey } from "./shared-instance.js";

function storedRpcKey(folder: string): Buffer {
  const { identity } = layoutOf(folder);
  // Not made here: it would belong to whoever ran the command, and not to the gateway's user.
  if (isPresent(identity)) return defaultRpcKey(readOwnIdentity(folder));
  const message = `${identity} does not exist yet. Start the gateway once, or set rpc_key.`;
  throw new RngateError("no_identity", message);
}

function addressLines(settings: Settings): string[] {
  const { instance_name, shared_instance_port, instance_control_port } = settings.reticulum;
  if ("port" in instanceEndpoints(settings).packets) {
    return [
      "shared_instance_type = tcp",
      `shared_instance_port = ${shared_instance_port}`,
      `instance_control_port = ${instance_control_port}`,
    ];
  }
  const name = quoteValue(instance_name);
  if (name !== undefined) return [`instance_name = ${name}`];
  const message = "instance_name cannot be written in rnsd's format. Choose a plainer one.";
  throw new RngateError("instance_name_invalid", message);
}

/** The section by which a program on the Python reference attaches to the gateway in `folder`. */
export function clientConfig(folder: string, settings: Settings): string {
  if (!settings.reticulum.share_instance) {
    const message = "No program can attach while share_instance is off. Set it to yes.";
    throw new RngateError("instance_not_shared", message);
  }
  const key = parseRpcKey(settings.reticulum.rpc_key) ?? storedRpcKey(folder);
  const lines = [
    "share_instance = yes",
    ...addressLines(settings),
    `rpc_key = ${key.toString("hex")}`,
  ];
  return `[reticulum]\n${lines.map((line) => `  ${line}\n`).join("")}`;
}
