import type { Command } from "commander";
import { withQueryOptions } from "../options.js";

/** Read them with `optsWithGlobals`. */
export interface RNodeFlags {
  readonly config: string;
  readonly json?: boolean;
  readonly yes?: boolean;
}

/** What every `rngate rnode` command takes. */
export function withRNodeOptions(command: Command): Command {
  return withQueryOptions(command).option("--yes", "do not ask before a change");
}
