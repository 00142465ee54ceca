import type { AdminContext } from "./context.js";
import type { Route, Topic } from "./route.js";
import { auditRoutes } from "./routes/audit.js";
import { backupRoutes } from "./routes/backup.js";
import { blackholeRoutes } from "./routes/blackholes.js";
import { configRoutes, configTopics } from "./routes/config.js";
import { discoveredRoutes } from "./routes/discovered.js";
import { doctorRoutes, doctorTopics } from "./routes/doctor.js";
import { firmwareRoutes } from "./routes/firmware.js";
import { linkRoutes } from "./routes/links.js";
import { logRoutes, logTopics } from "./routes/log.js";
import { networkRoutes, networkTopics } from "./routes/network.js";
import { optionRoutes } from "./routes/options.js";
import { packetRoutes, packetTopics } from "./routes/packets.js";
import { portRoutes } from "./routes/ports.js";
import { radioRoutes, radioTopics } from "./routes/radios.js";
import { sessionRoutes } from "./routes/session.js";
import { statisticsRoutes, statisticsTopics } from "./routes/statistics.js";
import { statusRoutes, statusTopics } from "./routes/status.js";
import { systemRoutes, systemTopics } from "./routes/system.js";
import { tokenRoutes } from "./routes/tokens.js";

/** Everything under /api/v1. A route that has been released keeps working. */
export const routes = {
  ...sessionRoutes,
  ...tokenRoutes,
  ...auditRoutes,
  ...statusRoutes,
  ...configRoutes,
  ...backupRoutes,
  ...optionRoutes,
  ...portRoutes,
  ...radioRoutes,
  ...firmwareRoutes,
  ...discoveredRoutes,
  ...networkRoutes,
  ...blackholeRoutes,
  ...statisticsRoutes,
  ...linkRoutes,
  ...doctorRoutes,
  ...logRoutes,
  ...packetRoutes,
  ...systemRoutes,
};

export const topics = {
  ...statusTopics,
  ...configTopics,
  ...radioTopics,
  ...networkTopics,
  ...statisticsTopics,
  ...doctorTopics,
  ...logTopics,
  ...packetTopics,
  ...systemTopics,
};

export type Routes = typeof routes;
export type Topics = typeof topics;

function without<Entry>(all: Record<string, Entry>, some: object): Record<string, Entry> {
  return Object.fromEntries(Object.entries(all).filter(([key]) => !(key in some)));
}

/** What this gateway serves: the system's part only where the host is ours. */
export function catalogueFor({ system }: AdminContext): {
  routes: Record<string, Route>;
  topics: Record<string, Topic>;
} {
  return {
    routes: without<Route>(routes, system ? {} : systemRoutes),
    topics: without<Topic>(topics, system ? {} : systemTopics),
  };
}
