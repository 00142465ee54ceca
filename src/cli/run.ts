import { join } from "node:path";
import { type Command, InvalidArgumentError, Option } from "commander";
import type { AdminAddress } from "../admin/server.js";
import type { Appliance } from "../appliance.js";
import { messageOf } from "../errors.js";
import type { Logger } from "../telemetry/logger.js";
import { configFolderOption } from "./options.js";
import { tuneEngine } from "./tune-engine.js";

const DEFAULT_ADMIN = "127.0.0.1:4280";
const STOP_DEADLINE_MS = 15_000;
const LOG_DEADLINE_MS = 1000;

interface RunFlags {
  readonly config: string;
  readonly admin: AdminAddress | "off";
}

export function parseAdmin(text: string): AdminAddress | "off" {
  if (text === "off") return text;
  const [, ipv6, name, digits] = /^(?:\[([^\]]+)\]|([^:\s]+)):(\d{1,5})$/.exec(text) ?? [];
  const host = ipv6 ?? name;
  if (host !== undefined && Number(digits) <= 65_535) return { host, port: Number(digits) };
  throw new InvalidArgumentError(`Give HOST:PORT, such as ${DEFAULT_ADMIN} or [::1]:4280, or off.`);
}

/** The first SIGTERM or SIGINT. Later ones are ignored: npm and the terminal both send one. */
function stopSignal(): Promise<NodeJS.Signals> {
  return new Promise((resolve) => {
    process.on("SIGTERM", resolve).on("SIGINT", resolve);
  });
}

/** Nobody is there to confirm a signal's change, and its sender can reach the file anyway. */
async function applyOnSignal({ manager }: Appliance, log: Logger): Promise<void> {
  const { proposeFile } = await import("../services/config-manager/commands.js");
  try {
    const change = { source: "signal", mayRollBack: false, propose: proposeFile } as const;
    log.info({ summary: (await manager.apply(change)).summary }, "SIGHUP: read the config");
  } catch (error) {
    log.error({ cause: messageOf(error) }, "SIGHUP: the config was not applied");
  }
}

async function run({ config: folder, admin }: RunFlags): Promise<void> {
  const stopped = stopSignal();
  // Without a listener, a SIGHUP during the start would end the gateway.
  let isSignalled = false;
  process.on("SIGHUP", () => {
    isSignalled = true;
  });
  const { writeDefaultConfigIfAbsent } = await import("../config/load.js");
  const { createLogger, levelFor } = await import("./log.js");
  const { LogRing } = await import("../telemetry/log-ring.js");
  const { Appliance } = await import("../appliance.js");
  const { SystemdNotifier } = await import("../host/systemd-notify.js");

  const isFirstStart = writeDefaultConfigIfAbsent(folder);
  const recentLog = new LogRing();
  const log = await createLogger(recentLog);
  const systemd = new SystemdNotifier(log);
  if (isFirstStart) log.info({ file: join(folder, "config.yaml") }, "wrote a first config");
  const appliance = await Appliance.start({
    folder,
    log,
    recentLog,
    onConfig({ settings, problems }) {
      log.level = levelFor(settings.logging.loglevel);
      for (const { severity, code, message } of problems) {
        log[severity === "error" ? "error" : "warn"]({ code }, message);
      }
    },
    adminPort: admin === "off" ? undefined : admin.port,
    async serveAdmin(context) {
      if (admin === "off") return () => {};
      return (await import("../admin/server.js")).serveAdmin(context, admin);
    },
  });
  process.on("SIGHUP", () => applyOnSignal(appliance, log));
  if (isSignalled) await applyOnSignal(appliance, log);
  const { gateway } = appliance;
  const { version, identity, transport, probe } = gateway.status();
  const config = gateway.config.file;
  log.info({ version, identity, transport, probe: probe?.destination, config }, "gateway started");
  systemd.ready();
  tuneEngine();

  log.info({ signal: await Promise.race([stopped, appliance.failure]) }, "stopping");
  systemd.stopping();
  setTimeout(() => process.exit(1), STOP_DEADLINE_MS).unref();
  await appliance.stop();
  log.info({}, "gateway stopped");
  // Nothing is left but log lines that a stuck reader has not taken.
  setTimeout(() => process.exit(), LOG_DEADLINE_MS).unref();
}

export function registerRunCommand(program: Command): void {
  const admin = new Option("--admin <HOST:PORT|off>", "where to serve HTTP")
    .argParser(parseAdmin)
    .default(parseAdmin(DEFAULT_ADMIN), DEFAULT_ADMIN);
  program
    .command("run")
    .description("run the gateway until SIGTERM or Ctrl-C")
    .addOption(configFolderOption())
    .addOption(admin)
    .action(run);
}
