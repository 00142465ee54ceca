import { rmSync } from "node:fs";
import { join } from "node:path";
import { writeFileDurably } from "../../storage/durable-file.js";
import { HOTSPOT_ADDRESS, type WifiChoice } from "../contract.js";
import { type Host, writePublicFile } from "../host.js";
import { keyfileOf, type Profile } from "./keyfile.js";

/** Both exist in RAM only. So a power cut ends a trial, and only saved settings come back. */
export const WIFI_PROFILE = "rngate-wifi";
export const HOTSPOT_PROFILE = "rngate-hotspot";

function fileOf(host: Host, id: string): string {
  return join(host.paths.profiles, `${id}.nmconnection`);
}

export function writeProfile(host: Host, profile: Profile): void {
  writeFileDurably(fileOf(host, profile.id), keyfileOf(profile), 0o600);
}

export function writeWifiProfile(host: Host, choice: WifiChoice): void {
  if (choice.mode === "none") rmSync(fileOf(host, WIFI_PROFILE), { force: true });
  else writeProfile(host, { ...choice, id: WIFI_PROFILE, autoconnect: true });
}

/** NetworkManager's dnsmasq reads this as it starts, for a hotspot and an access point alike. */
export function setCaptiveDns(host: Host, isOn: boolean): void {
  // With "local", questions for other records than A get an empty answer at once.
  const rules = isOn ? `address=/#/${HOTSPOT_ADDRESS}\nlocal=/#/\n` : "";
  writePublicFile(host, host.paths.captiveDns, rules);
}

/** 00 is the kernel's rule for what is allowed everywhere. */
export async function setCountry(host: Host, country: string | undefined): Promise<void> {
  await host.run("iw", ["reg", "set", country ?? "00"]);
}
