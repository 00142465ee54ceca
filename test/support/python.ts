import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import type { Scope } from "./scope.js";

export const projectRoot = fileURLToPath(new URL("../..", import.meta.url));

/** The releases of the Python reference that peers.json pins. */
export type Release = "newest" | "oldest" | "baseline";

/** The path of `python`, `rnsd`, `rnprobe` or another program of that release. */
export function pythonTool(name: string, release: Release = "newest"): string {
  return join(projectRoot, ".cache", "peers", release, "bin", name);
}

export type Keys = Record<string, string | number | boolean | undefined>;

export interface NodeConfig {
  reticulum?: Keys;
  stamps?: Keys;
  filter?: Keys;
  logging?: Keys;
  interfaces: Record<string, Keys>;
}

function lines(keys: Keys): string[] {
  const given = Object.entries(keys).filter(([, value]) => value !== undefined);
  return given.map(([key, value]) => `  ${key} = ${value}`);
}

/** Writes an rnsd folder. Without a config of ours, rnsd would multicast on every device. */
export function rnsdFolder(scope: Scope, config: NodeConfig): string {
  const { interfaces, ...sections } = config;
  const reticulum = { share_instance: false, ...config.reticulum };
  const text = Object.entries({ ...sections, reticulum }).flatMap(([name, keys]) => [
    `[${name}]`,
    ...lines(keys),
  ]);
  text.push("[interfaces]");
  for (const [name, keys] of Object.entries(interfaces)) {
    text.push(`[[${name}]]`, ...lines({ enabled: true, ...keys }));
  }
  const folder = scope.folder();
  writeFileSync(join(folder, "config"), `${text.join("\n")}\n`);
  return folder;
}
