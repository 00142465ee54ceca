import type { Command } from "commander";
import { RngateError } from "../errors.js";
import { formatEndpoint } from "../interfaces/ip/endpoint.js";
import type { DiscoveredWithSnippet } from "../services/discovery/index.js";
import type { DiscoveredReport } from "../services/reports.js";
import { ask, type QueryFlags } from "./ask.js";
import { withQueryOptions } from "./options.js";
import { formatDuration, printable, printJson, table } from "./terminal.js";

interface DiscoveredFlags extends QueryFlags {
  readonly snippet?: boolean;
}

const HEADINGS = ["Name", "Type", "Where", "Status", "Heard", "Hops", "Runs"];

function whereOf({ host, port, frequency }: DiscoveredReport): string {
  if (host && port) return formatEndpoint({ host, port });
  return host ?? (frequency ? `${frequency / 1e6} MHz` : "");
}

function row(found: DiscoveredReport): string[] {
  return [
    found.name || "(no name)",
    found.type.replace(/Interface$/, ""),
    whereOf(found),
    found.status,
    `${formatDuration(found.heardSecondsAgo)} ago`,
    String(found.hops),
    `${found.implementation ?? "unknown"} ${found.version ?? ""}`,
  ];
}

function mentions(found: DiscoveredReport, text: string): boolean {
  const { name = "", type, transportId, networkId } = found;
  const fields = [name, type, whereOf(found), transportId, networkId];
  return fields.some((field) => field.toLowerCase().includes(text.toLowerCase()));
}

/** Indented, as a section under `interfaces` is. */
function printSnippet({ snippet }: DiscoveredWithSnippet): void {
  for (const line of snippet.split("\n")) console.log(`  ${printable(line)}`);
}

async function show(text: string | undefined, flags: DiscoveredFlags): Promise<void> {
  const all = await ask<DiscoveredWithSnippet>(flags.config, "discovered");
  const chosen = all.filter((found) => mentions(found, text ?? ""));
  if (flags.json) {
    printJson(flags.snippet ? chosen : chosen.map(({ snippet: _secret, ...open }) => open));
  } else if (chosen.length === 0) {
    const none = "No interface has been discovered yet. Most nodes publish every 6 hours.";
    const message = all.length === 0 ? none : `No discovered interface matches "${text}".`;
    // The output of --snippet may be on its way into a config file.
    if (flags.snippet) throw new RngateError("not_discovered", message);
    console.log(printable(message));
  } else if (flags.snippet) {
    chosen.forEach(printSnippet);
  } else {
    console.log(table([HEADINGS, ...chosen.map(row)]).join("\n"));
    console.log("\nrngate discovered NAME --snippet prints the config that joins one.");
  }
}

export function registerDiscoveredCommand(program: Command): void {
  withQueryOptions(program.command("discovered"))
    .description("list the interfaces that other nodes publish")
    .argument("[TEXT]", "only those with this in their name, type, address or identity hash")
    .option("--snippet", "print the config that joins each, with any published passphrase")
    .action(show);
}
