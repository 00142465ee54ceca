import { readdirSync } from "node:fs";
import { basename } from "node:path";
import type { Target } from "./target.js";

export const TARGET_NAMES = readdirSync(new URL("targets", import.meta.url))
  .map((file) => basename(file, ".ts"))
  .sort();

/** One at a time, so that the fuzzer instruments only the code that the target reaches. */
export async function loadTarget(name: string): Promise<Target> {
  const module: { target: Target } = await import(`./targets/${name}.ts`);
  return module.target;
}
