import type { Command } from "commander";
import { messageOf } from "../errors.js";
import type { PortReport, PortUser, Survey } from "../host/ports/survey.js";
import type { StatusReport } from "../services/reports.js";
import { ask, type QueryFlags } from "./ask.js";
import { withQueryOptions } from "./options.js";
import { printable, printJson, table } from "./terminal.js";

const HELP = `
For each port it shows what is probably plugged in, the name to put in the
config, which interface and which process use it, and what would keep you from
opening it. Run it as the gateway's user to check that user's permissions, or
with sudo to see every process.

No port is opened, so radios keep running. A guess goes by USB ids alone, and
cannot tell which firmware a board has.`;

export async function portUsers(folder: string): Promise<PortUser[]> {
  const { portUsersIn } = await import("../services/port-users.js");
  const [status] = await ask<StatusReport>(folder, "status").catch(() => []);
  return portUsersIn(folder, status?.interfaces ?? [], (error) => {
    console.error(printable(`The config is left out: ${messageOf(error).split("\n")[0]}`));
  });
}

function portLines({ path, stablePath, usb, guess, ...use }: PortReport): string[] {
  const names = [usb?.id, usb?.manufacturer, usb?.product].filter(Boolean).join(" ");
  const serial = usb?.serial ? `, serial ${usb.serial}` : "";
  const rows: [string, string | undefined][] = [
    ["Probably", guess?.description ?? "not a device that rngate knows"],
    ["USB", usb && `${names}${serial}, in socket ${usb.socket}`],
    ["Use as port", stablePath],
    ["Use as type", guess?.type],
    ["Note", guess?.advice],
    ["Interface", use.interfaces.map(({ name, state }) => `${name} (${state})`).join(", ")],
    ["Open in", use.heldBy.map((each) => `${each.program} (process ${each.processId})`).join(", ")],
    ...use.problems.map(({ message }): [string, string] => ["Problem", message]),
  ];
  const given = rows.flatMap(([label, text]) => (text ? [[`  ${label}`, text]] : []));
  return [printable(path), ...table(given)];
}

function surveyText({ ports, absent, seesAllProcesses }: Survey): string {
  const notes = absent.map(
    ({ name, port }) => `Interface ${name} names ${port}, which is not there.`,
  );
  if (!ports.some(({ usb }) => usb)) {
    notes.push("No USB serial port was found. Some cables carry only power: try another.");
  }
  if (!seesAllProcesses && ports.length > 0) {
    notes.push("Not every process could be checked. Run with sudo to see other users'.");
  }
  const blocks = [...ports.map(portLines), notes.map(printable)];
  return blocks
    .map((lines) => lines.join("\n"))
    .join("\n\n")
    .trimEnd();
}

async function listPorts({ config, json }: QueryFlags): Promise<void> {
  const { surveyPorts } = await import("../host/ports/survey.js");
  const survey = await surveyPorts(await portUsers(config));
  if (json) printJson(survey);
  else console.log(surveyText(survey));
}

export function registerPortsCommand(program: Command): void {
  withQueryOptions(program.command("ports"))
    .description("list serial ports and what is probably on them, without opening any")
    .addHelpText("after", HELP)
    .action(listPorts);
}
