import type { Command } from "commander";
import type { PathReport } from "../services/reports.js";
import { ask, type QueryFlags } from "./ask.js";
import { configFolderOption } from "./options.js";
import { formatDuration, printJson, table } from "./terminal.js";

function row(path: PathReport): string[] {
  const peer = path.reachable ? path.peer : "away";
  return [
    path.destination,
    String(path.hops),
    path.via === path.destination ? "direct" : path.via,
    formatDuration(path.expiresInSeconds),
    peer ? `${path.interface} (${peer})` : path.interface,
  ];
}

export function registerPathsCommand(program: Command): void {
  program
    .command("paths")
    .description("show the path table, nearest first")
    .addOption(configFolderOption())
    .option("--json", "print JSON")
    .action(async (flags: QueryFlags) => {
      const paths = await ask<PathReport>(flags.config, "paths");
      paths.sort((a, b) => a.hops - b.hops || (a.destination < b.destination ? -1 : 1));
      const heading = ["Destination", "Hops", "Via", "Expires", "Interface"];
      if (flags.json) printJson(paths);
      else if (paths.length === 0)
        console.log("No paths yet. They appear as other nodes announce.");
      else console.log(table([heading, ...paths.map(row)]).join("\n"));
    });
}
