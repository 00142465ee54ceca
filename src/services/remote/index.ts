import type { Settings } from "../../config/settings.js";
import type { Identity } from "../../crypto/identity.js";
import type { Endpoint } from "../../endpoint/endpoint.js";
import type { SingleDestination } from "../../endpoint/single-destination.js";
import { ThreadedBzip2 } from "../../host/work/threaded-bzip2.js";
import type { Layout } from "../../storage/layout.js";
import type { StorageAlarm } from "../../storage/recovery.js";
import type { Logger } from "../../telemetry/logger.js";
import { MINUTE } from "../../transport/environment.js";
import type { BlackholeList } from "../blackhole-list.js";
import type { NoticeBoard } from "../notice-board.js";
import type { ReferenceReports } from "../reference-reports.js";
import { publishBlackholes } from "./blackhole-publisher.js";
import { BlackholeSubscription } from "./blackhole-subscription.js";
import { serveManagement } from "./management.js";

export interface RemoteOptions {
  readonly settings: Settings["reticulum"];
  readonly endpoint: Endpoint;
  readonly identity: Identity;
  readonly reports: ReferenceReports;
  readonly blackholes: BlackholeList;
  readonly layout: Layout;
  readonly alarm: StorageAlarm;
  readonly notices: NoticeBoard;
  readonly log: Logger;
}

export interface RemoteServices {
  readonly management: SingleDestination | undefined;
  readonly publisher: SingleDestination | undefined;
  stop(): Promise<void>;
}

/** Starts those of the services over links that the settings ask for. */
export function startRemoteServices(options: RemoteOptions): RemoteServices {
  const { settings, endpoint, identity, reports, blackholes, layout, alarm, notices, log } =
    options;
  const compressor = new ThreadedBzip2();
  const host = { endpoint, identity, compressor };

  const allowed = settings.remote_management_allowed;
  const management = settings.enable_remote_management
    ? serveManagement(host, { allowed, reports, log })
    : undefined;
  if (management && allowed.length === 0) {
    const message =
      "Remote management answers nobody. Add identities to remote_management_allowed.";
    notices.post("remote management", { code: "management_allows_nobody", message });
  }

  const publisher = settings.publish_blackhole ? publishBlackholes(host, reports) : undefined;
  const intervalMs = settings.blackhole_update_interval * MINUTE;
  const subscriptions = settings.blackhole_sources.map((source) => {
    const path = layout.blackholesFrom(source);
    return new BlackholeSubscription(host, {
      source,
      intervalMs,
      path,
      alarm,
      blackholes,
      notices,
    });
  });

  return {
    management: management?.destination,
    publisher: publisher?.destination,
    async stop(): Promise<void> {
      for (const service of [management, publisher, ...subscriptions]) service?.stop();
      await compressor.close();
    },
  };
}
