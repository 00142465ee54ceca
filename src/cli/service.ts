import { type Command, InvalidArgumentError } from "commander";
import { parseAdmin } from "./run.js";

/** As `run` takes it, and with nothing that an environment file would read as its own syntax. */
function adminSetting(text: string): string {
  parseAdmin(text);
  if (/^[\w.:%[\]-]{1,300}$/.test(text)) return text;
  throw new InvalidArgumentError("The host must be an IP address or a plain name.");
}

async function install({ admin }: { admin?: string }): Promise<void> {
  const { DATA, installService, serviceCommand } = await import("../host/systemd-install.js");
  const { SetupLink } = await import("../admin/security/setup-link.js");
  installService(admin);
  console.log(`The gateway runs, and starts at every boot. Its config and keys are in ${DATA}.`);
  console.log(`See it with ${serviceCommand()} status, and its log with journalctl -u rngate.`);
  const links = new SetupLink(DATA).links();
  if (links.length > 0)
    console.log(["To choose the panel's password, open:", ...links].join("\n  "));
}

async function uninstall(): Promise<void> {
  const { DATA, uninstallService } = await import("../host/systemd-install.js");
  const removed = `The service is removed. Its config and keys stay in ${DATA}.`;
  console.log(uninstallService() ? removed : "The service is not installed.");
}

export function registerServiceCommand(program: Command): void {
  const service = program.command("service").description("run the gateway under systemd");
  service
    .command("install")
    .description("install or update the service from this copy of rngate, and start it")
    .option("--admin <HOST:PORT|off>", "where to serve HTTP (default: as before)", adminSetting)
    .action(install);
  service
    .command("uninstall")
    .description("stop and remove the service, and keep its config and keys")
    .action(uninstall);
}
