import { RngateError } from "../errors.js";
import { askGateway } from "../services/control-socket.js";
import { layoutOf } from "../storage/layout.js";

export interface QueryFlags {
  readonly config: string;
  readonly json?: boolean;
}

/** Puts a command to the gateway that runs on a folder. */
export async function ask<Item>(
  folder: string,
  command: string,
  argument?: object,
): Promise<Item[]> {
  const items = await askGateway(layoutOf(folder).controlSocket, command, argument);
  if (items) return items as Item[];
  const message = `No gateway is running on ${folder}. Start one with rngate run, or give its folder with --config.`;
  throw new RngateError("not_running", message);
}
