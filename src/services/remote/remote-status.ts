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
  readonly up: boolean;
  readonly mode?: string;
  readonly bitrate?: number;
  readonly receivedBytes?: number;
  readonly sentBytes?: number;
}

export interface RemoteStatusReport {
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
    up: fields.get("status") === true,
    mode: mode?.[0],
    bitrate: amount(fields.get("bitrate")),
    receivedBytes: amount(fields.get("rxb")),
    sentBytes: amount(fields.get("txb")),
  };
}

/** Reads the answer that `rnstatus -R` gets. */
export function parseRemoteStatus(answer: Decoded): RemoteStatusReport {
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

/** `node` is the hash of its transport identity, in hex. */
export async function fetchRemoteStatus(
  endpoint: Endpoint,
  node: string,
  identifyAs: Identity,
  signal: AbortSignal,
): Promise<RemoteStatusReport> {
  const host = { endpoint, compressor: new ThreadedBzip2() };
  const wantsLinkCount = true;
  const name = MANAGEMENT_DESTINATION;
  const question = { node, name, path: "/status", data: [wantsLinkCount], identifyAs };
  try {
    const answer = await waitFor<Decoded>(signal, (done) => askNode(host, question, done));
    return parseRemoteStatus(answer);
  } catch (error) {
    if (!(error instanceof RngateError)) throw error;
    const advice =
      `Check that ${node} has enable_remote_management on, and ` +
      `${identifyAs.hash.toString("hex")} in remote_management_allowed.`;
    throw new RngateError(error.code, `${error.message}\n${advice}`);
  } finally {
    await host.compressor.close();
  }
}
