import type { Command } from "commander";
import { RngateError } from "../errors.js";
import type { InterfaceReport, StatusReport } from "../services/reports.js";
import { parseHash } from "./arguments.js";
import { ask } from "./ask.js";
import { timeoutOption, withQueryOptions } from "./options.js";
import { radioRows } from "./radio-status.js";
import { type RemoteFlags, showRemoteStatus } from "./remote-status.js";
import {
  counted,
  formatBitrate,
  formatBytes,
  formatDuration,
  printable,
  printJson,
  table,
} from "./terminal.js";

const MAX_PEERS_SHOWN = 5;

function listed(pairs: Readonly<Record<string, unknown>>): string {
  const entries = Object.entries(pairs).filter(([, value]) => value !== "" && value !== undefined);
  return entries.map(([name, value]) => `${name} ${value}`).join(", ");
}

function peerList(peers: readonly string[]): string {
  const shown = peers.slice(0, MAX_PEERS_SHOWN).join(", ");
  const more = peers.length - MAX_PEERS_SHOWN;
  return more > 0 ? `${shown} and ${more} more` : shown;
}

function interfaceLines(report: InterfaceReport): string[] {
  const { receivedBytes, receivedPackets, sentBytes, sentPackets } = report.traffic;
  const received = `${formatBytes(receivedBytes)} in (${counted(receivedPackets, "packet")})`;
  const sent = `${formatBytes(sentBytes)} out (${counted(sentPackets, "packet")})`;
  const settings = [
    `${report.mode} mode`,
    formatBitrate(report.bitrate ?? 0),
    report.hasAccessCode ? "access code" : "open",
    report.enforcesStamps ? "stamps enforced" : "stamps optional",
  ];
  const isRunnable = report.mode !== undefined;
  const rows = [
    ["State", `${report.state}: ${report.reason}`],
    ["Settings", isRunnable ? settings.join(", ") : ""],
    ["Traffic", isRunnable ? `${received}, ${sent}` : ""],
    ["Peers", peerList(report.peers)],
    ["Details", listed(report.details)],
    ...(report.radio ? radioRows(report.radio) : []),
    ["Dropped", listed(report.drops)],
    ...report.notices.map(({ message }) => ["Notice", message]),
  ];
  const body = table(rows.filter(([, value]) => value !== ""));
  return ["", printable(`${report.name} (${report.type})`), ...body.map((line) => `  ${line}`)];
}

function destinationRows(label: string, report: StatusReport["probe"]): string[][] {
  if (!report) return [];
  const mining = report.stamp === "mining" ? " (its stamp is being mined, once)" : "";
  return [[label, report.destination + mining]];
}

function statusLines(status: StatusReport): string[] {
  const carrying = `${counted(status.paths, "path")}, ${counted(status.transitLinks, "link")}`;
  const summary = table([
    ...(status.name === undefined ? [] : [["Name", status.name]]),
    ["Identity", status.identity],
    ["Transport", `${status.transport ? "on" : "off"}, ${carrying}`],
    ...(status.discovered
      ? [
          [
            "Discovered",
            `${counted(status.discovered.length, "interface")}; rngate discovered lists them`,
          ],
        ]
      : []),
    ...destinationRows("Probe", status.probe),
    ...destinationRows("Management", status.management),
    ...destinationRows("Blackhole list", status.blackholePublisher),
    ...status.notices.map(({ message }) => ["Notice", message]),
  ]);
  return [
    `rngate ${status.version}, up ${formatDuration(status.uptimeSeconds)}`,
    ...summary.map((line) => `  ${line}`),
    ...status.interfaces.flatMap(interfaceLines),
    ...(status.sharedInstance ? interfaceLines(status.sharedInstance) : []),
  ];
}

export function registerStatusCommand(program: Command): void {
  withQueryOptions(program.command("status"))
    .description("show each interface's state, reason and traffic")
    .option("--remote <IDENTITY>", "ask another rngate or rnsd, over the mesh", parseHash)
    .option("--identity-file <FILE>", "who asks it (default: the one that rngate id shows)")
    .addOption(timeoutOption("by the path's speed and length"))
    .action(async (flags: RemoteFlags & { remote?: string }) => {
      if (flags.remote) return showRemoteStatus(flags.remote, flags);
      if (flags.identityFile !== undefined || flags.timeout) {
        throw new RngateError("needs_remote", "--identity-file and --timeout go with --remote.");
      }
      const [status] = await ask<StatusReport>(flags.config, "status");
      if (flags.json) printJson(status);
      else console.log(statusLines(status as StatusReport).join("\n"));
    });
}
