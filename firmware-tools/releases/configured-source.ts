import { holdsConfig, loadConfig } from "../../src/config/load.js";

/** A folder needs no config for flashing a board. */
export function configuredSource(configFolder: string): string {
  return holdsConfig(configFolder) ? loadConfig(configFolder).settings.firmware.source : "official";
}
