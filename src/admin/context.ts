import type { Gateway } from "../gateway.js";
import type { ConfigManager } from "../services/config-manager/manager.js";
import type { RecentAnnounces } from "../services/network/recent-announces.js";
import type { RadioJobs } from "../services/radios/jobs.js";
import type { SystemWatch } from "../services/system/watch.js";
import type { Recorder } from "../telemetry/history/recorder.js";
import type { LogRing } from "../telemetry/log-ring.js";
import type { Logger } from "../telemetry/logger.js";

/** What routes work with. It lasts as long as the gateway does. */
export interface AdminContext {
  readonly gateway: Gateway;
  /** The config folder. */
  readonly folder: string;
  readonly log: Logger;
  /** It outlasts restarts of the gateway. */
  readonly recentLog: LogRing;
  /** The same one before and after a restart of the gateway. */
  readonly config: ConfigManager;
  /** The same one too. */
  readonly radioJobs: RadioJobs;
  readonly announces: RecentAnnounces;
  readonly statistics: Recorder;
  /** Only on our own image. */
  readonly system?: SystemWatch;
}
