import type { AdminContext } from "./admin/context.js";
import { systemClock } from "./host/clock.js";
import { RecentAnnounces } from "./services/network/recent-announces.js";
import { layoutOf } from "./storage/layout.js";
import { SystemClient } from "./system/client.js";
import { HistoryFile } from "./telemetry/history/history-file.js";
import { Recorder } from "./telemetry/history/recorder.js";

type Stop = () => unknown;
type Basis = Pick<
  AdminContext,
  "gateway" | "folder" | "log" | "recentLog" | "config" | "radioJobs"
>;

/**
 * Starts what `rngate run` keeps beside each gateway, with `--admin off` too. When a change of
 * config restarts the gateway, all of it is stopped, last to first, and started again.
 */
export async function startCompanions(basis: Basis, stops: Stop[]): Promise<AdminContext> {
  stops.push(showPendingChange(basis));
  const announces = new RecentAnnounces(basis.gateway.endpoint.router);
  stops.push(announces.stop);
  const statistics = recordStatistics(basis);
  stops.push(() => statistics.stop());
  const system = await watchSystem(basis);
  stops.push(() => system?.stop());
  stops.push(await keepServices(basis));
  return { ...basis, announces, statistics, system };
}

async function watchSystem({ gateway }: Basis): Promise<AdminContext["system"]> {
  const client = SystemClient.fromEnvironment();
  if (!client) return undefined;
  const { SystemWatch } = await import("./services/system/watch.js");
  return new SystemWatch(client, gateway.notices, systemClock);
}

/** On the SD image, i2pd and Dire Wolf run only while the config asks for them. */
async function keepServices({ gateway, config }: Basis): Promise<Stop> {
  const client = SystemClient.fromEnvironment();
  if (!client) return () => {};
  const { ServiceKeeper } = await import("./system/service-keeper.js");
  const keeper = new ServiceKeeper({
    client,
    clock: systemClock,
    config: () => gateway.config,
    onProblem(message) {
      if (message) gateway.notices.post("services", { code: "service_not_started", message });
      else gateway.notices.clear("services");
    },
  });
  void keeper.update();
  const stopListening = config.onChange(() => void keeper.update());
  return () => {
    stopListening();
    keeper.stop();
  };
}

function recordStatistics({ gateway, folder }: Basis): Recorder {
  const file = new HistoryFile(layoutOf(folder).statistics, gateway.storageAlarm);
  return new Recorder({ clock: systemClock, file, read: () => gateway.readings() });
}

/** So that `rngate status` tells of a change that waits, or that was undone. */
function showPendingChange({ gateway: { notices }, config }: Basis): Stop {
  const show = (): void => {
    const { pending, rolledBack } = config.state();
    const waiting = pending && {
      code: "config_unconfirmed",
      message: `A change is rolled back unless you confirm it (rngate config confirm): ${pending.summary}.`,
    };
    const undone = rolledBack && { code: "config_rolled_back", message: `Config: ${rolledBack}` };
    const notice = waiting || undone;
    if (notice) notices.post("config change", notice);
    else notices.clear("config change");
  };
  show();
  return config.onChange(show);
}
