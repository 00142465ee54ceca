import { existsSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../errors.js";
import { syncFolder } from "../storage/durable-file.js";
import { type Host, writePublicFile } from "./host.js";
import { setCaptiveDns, setCountry, writeWifiProfile } from "./network/profiles.js";
import { applyBootFiles } from "./setup-file/apply.js";
import { openSettings } from "./stores.js";

/** The folder itself stays, with its owner and any mount on it. */
function empty(folder: string, except?: string): void {
  if (!existsSync(folder)) return;
  for (const path of readdirSync(folder).map((name) => join(folder, name))) {
    if (path !== except) rmSync(path, { recursive: true, force: true });
  }
  syncFolder(folder);
}

/** Nothing else runs yet. The request goes last, so the next start finishes what is cut short. */
function resetIfAsked({ paths, log }: Host): void {
  if (!existsSync(paths.factoryReset)) return;
  const folders = [paths.gateway, paths.i2pd, paths.sshHostKeys, paths.lostAndFound];
  for (const folder of folders) empty(folder);
  empty(paths.system, paths.factoryReset);
  empty(paths.system);
  log("The box was reset to the state of a new card.");
}

/** Runs once at each start, before the network and the gateway. No step can hold up another. */
export async function boot(host: Host): Promise<void> {
  const attempt = async (what: string, step: () => unknown): Promise<void> => {
    try {
      await step();
    } catch (error) {
      host.log(`${what} failed: ${messageOf(error)}`);
    }
  };
  await attempt("The factory reset", () => resetIfAsked(host));
  await attempt("Removing an old upload", () => rmSync(host.paths.bundle, { force: true }));
  const settings = openSettings(host);
  await attempt("Reading the boot partition", () => applyBootFiles(host, settings));
  const { name, country, wifi, sshKeys = [] } = settings.value;
  await attempt("Setting up WiFi", () => writeWifiProfile(host, wifi));
  await attempt("Setting up DNS", () => setCaptiveDns(host, false));
  await attempt("Setting up SSH", () => {
    if (sshKeys.length > 0) writePublicFile(host, host.paths.sshKeys, `${sshKeys.join("\n")}\n`);
  });
  await attempt("Setting the name", () => host.run("hostname", [name]));
  if (country) await attempt("Setting the country", () => setCountry(host, country));
}
