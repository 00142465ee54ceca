import type { Endpoint } from "../endpoint/endpoint.js";
import type { BlackholeList } from "./blackhole-list.js";
import type { Commands } from "./control-socket.js";
import { pathReports, type StatusReport } from "./reports.js";

export interface CommandTargets {
  readonly endpoint: Endpoint;
  readonly blackholes: BlackholeList;
  status(): StatusReport;
}

/** What the command line can ask of a running gateway. */
export function controlCommands({ endpoint, status }: CommandTargets): Commands {
  const { router, clock } = endpoint;
  return new Map<string, () => Iterable<unknown>>([
    ["status", () => [status()]],
    ["paths", () => pathReports(router.paths, clock.now())],
  ]);
}
