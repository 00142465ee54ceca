import { once } from "node:events";
import { get, type IncomingMessage } from "node:http";
import type { Scope } from "../../test/support/scope.js";
import { Port } from "./config.js";

const API = "/api/v1";
const PAGES = ["status", "paths", "topology", "neighbours", "links", "statistics", "log", "config"];
const PATHS = ["/metrics", ...PAGES.map((page) => `${API}/${page}`)];
const LIVE = `${API}/events?topics=status,config,statistics,log,packets,announces`;

async function open(path: string, token: string): Promise<IncomingMessage> {
  const headers = { authorization: `Bearer ${token}` };
  const request = get({ host: "127.0.0.1", port: Port.admin, path, headers, agent: false });
  const signal = AbortSignal.timeout(30_000);
  const [response] = (await once(request, "response", { signal })) as [IncomingMessage];
  request.on("error", () => {});
  if (response.statusCode !== 200) throw new Error(`${path} answers ${response.statusCode}.`);
  return response;
}

/** Someone has the panel open until the scope closes, and a monitor scrapes. */
export async function watchPanel(scope: Scope, token: string): Promise<number> {
  const live = await open(LIVE, token);
  scope.defer(() => live.destroy());
  live.on("error", () => {}).resume();
  for (const path of PATHS) await once((await open(path, token)).resume(), "end");
  return PATHS.length + 1;
}
