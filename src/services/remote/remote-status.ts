import type { Identity } from "../../crypto/identity.js";
import type { Endpoint } from "../../endpoint/endpoint.js";
import { waitFor } from "../../endpoint/wait-for.js";
import { RngateError } from "../../errors.js";
import { ThreadedBzip2 } from "../../host/work/threaded-bzip2.js";
import type { Decoded } from "../../wire/msgpack.js";
import { MODE_NUMBERS } from "../reference-reports.js";
import { askNode } from "./ask-node.js";
import { MANAGEMENT_DESTINATION } from "./management.js";

const MAX_NAME_LENGTH = 256;

/** A field that the node left out, or sent in another form, is absent. */
export interface RemoteInterfaceReport {
  readonly name?: string;
  readonly state: "up" | "down";
  readonly mode?: string;
  readonly bitrate?: number;
  readonly traffic: { readonly receivedBytes?: number; readonly sentBytes?: number };
}

export interface RemoteStatusReport {
  readonly identity: string;
  readonly transport: boolean;
  readonly uptimeSeconds?: number;
  readonly transitLinks?: number;
  readonly interfaces: readonly RemoteInterfaceReport[];
}

function amount(value: Decoded | undefined): number | undefined {
  return typeof value === "number" && Number.isFinite(value) && value >= 0 ? value : undefined;
}

function parseInterface(fields: ReadonlyMap<Decoded, Decoded>): RemoteInterfaceReport {
  const name = fields.get("name");
  const mode = Object.entries(MODE_NUMBERS).find(([, number]) => number === fields.get("mode"));
  return {
    name: typeof name === "string" ? name.slice(0, MAX_NAME_LENGTH) : undefined,
    state: fields.get("status") === true ? "up" : "down",
    mode: mode?.[0],
    bitrate: amount(fields.get("bitrate")),
    traffic: { receivedBytes: amount(fields.get("rxb")), sentBytes: amount(fields.get("txb")) },
  };
}

/** Reads the answer that `rnstatus -R` gets. */
export function parseRemoteStatus(answer: Decoded): Omit<RemoteStatusReport, "identity"> {
  const [status, linkCount] = Array.isArray(answer) ? answer : [];
  const interfaces = status instanceof Map ? status.get("interfaces") : undefined;
  if (!(status instanceof Map && Array.isArray(interfaces))) {
    throw new RngateError("bad_response", "The node's answer is not a status.");
  }
  return {
    transport: Buffer.isBuffer(status.get("transport_id")),
    uptimeSeconds: amount(status.get("transport_uptime")),
    transitLinks: amount(linkCount),
    interfaces: interfaces.filter((each) => each instanceof Map).map(parseInterface),
  };
}

function explained(error: RngateError, node: string, asker: Identity): RngateError {
  const hash = asker.hash.toString("hex");
  const messages: Record<string, string> = {
    no_path: `${node} was not found. Is enable_remote_management on there?`,
    timeout: `${node} did not answer in time. Is ${hash} in remote_management_allowed there?`,
  };
  return new RngateError(error.code, messages[error.code] ?? error.message);
}

/** `node` is the hash of its transport identity, in hex. */
export async function fetchRemoteStatus(
  endpoint: Endpoint,
  node: string,
  asker: { readonly identifyAs: Identity; readonly timeoutMs?: number },
  signal: AbortSignal,
): Promise<RemoteStatusReport> {
  const host = { endpoint, compressor: new ThreadedBzip2() };
  const wantsLinkCount = true;
  const name = MANAGEMENT_DESTINATION;
  const question = { node, name, path: "/status", data: [wantsLinkCount], ...asker };
  try {
    const answer = await waitFor<Decoded>(signal, (done) => askNode(host, question, done));
    return { identity: node, ...parseRemoteStatus(answer) };
  } catch (error) {
    throw error instanceof RngateError ? explained(error, node, asker.identifyAs) : error;
  } finally {
    await host.compressor.close();
  }
}
