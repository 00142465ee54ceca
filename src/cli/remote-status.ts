import type {
  RemoteInterfaceReport,
  RemoteStatusReport,
} from "../services/remote/remote-status.js";
import { readIdentity } from "../storage/identity-file.js";
import { readOwnIdentity } from "../storage/own-identity.js";
import { ask, type QueryFlags } from "./ask.js";
import { Progress } from "./progress.js";
import { counted, formatBytes, formatDuration, printJson, table } from "./terminal.js";

export interface RemoteFlags extends QueryFlags {
  readonly identityFile?: string;
  readonly timeout?: number;
}

function row(report: RemoteInterfaceReport): string[] {
  const { name = "?", state, mode = "?", bitrate } = report;
  const { receivedBytes, sentBytes } = report.traffic;
  const traffic = [receivedBytes, sentBytes].map((it) =>
    it === undefined ? "?" : formatBytes(it),
  );
  return [name, state, mode, String(bitrate ?? "?"), ...traffic];
}

export async function showRemoteStatus(address: string, flags: RemoteFlags): Promise<void> {
  const file = flags.identityFile;
  const identity = file === undefined ? readOwnIdentity(flags.config) : readIdentity(file);
  const request = {
    address,
    key: identity.exportPrivateKey().toString("hex"),
    timeout: flags.timeout,
  };
  const asking = ask(flags.config, "remote-status", request);
  const [status] = (await new Progress().during("Asking the node", asking)) as [RemoteStatusReport];
  if (flags.json) return printJson(status);

  const facts = [`transport ${status.transport ? "on" : "off"}`];
  if (status.uptimeSeconds !== undefined) facts.push(`up ${formatDuration(status.uptimeSeconds)}`);
  if (status.transitLinks !== undefined) facts.push(counted(status.transitLinks, "link"));
  const heading = ["Interface", "State", "Mode", "Bit/s", "In", "Out"];
  console.log(`${address}: ${facts.join(", ")}\n`);
  console.log(table([heading, ...status.interfaces.map(row)]).join("\n"));
}
