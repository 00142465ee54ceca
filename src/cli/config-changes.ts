import { setTimeout as sleep } from "node:timers/promises";
import { type Command, InvalidArgumentError, Option } from "commander";
import { RngateError } from "../errors.js";
import type { Change } from "../services/config-manager/manager.js";
import type {
  Applied,
  ConfigState,
  HistoryEntry,
  Preview,
} from "../services/config-manager/shapes.js";
import { askGateway, isAnswering } from "../services/control-socket.js";
import { layoutOf } from "../storage/layout.js";
import { ask, type QueryFlags } from "./ask.js";
import { actAsOwnerOf } from "./folder-owner.js";
import { withQueryOptions } from "./options.js";
import { printable, printJson, table } from "./terminal.js";

const RESTART_PATIENCE_MS = 60_000;
const POLL_MS = 200;

export interface ChangeFlags extends QueryFlags {
  readonly rollback: boolean;
}

export function noRollbackOption(): Option {
  return new Option("--no-rollback", "keep the change without confirming it");
}

export function isRunning(folder: string): Promise<boolean> {
  return isAnswering(layoutOf(folder).controlSocket);
}

async function askOne<Answer>(folder: string, command: string, argument?: object): Promise<Answer> {
  return (await ask<Answer>(folder, command, argument))[0] as Answer;
}

/** A restart takes the control socket away for a moment. */
async function settledState(folder: string): Promise<ConfigState> {
  const deadline = performance.now() + RESTART_PATIENCE_MS;
  while (performance.now() < deadline) {
    const socket = layoutOf(folder).controlSocket;
    const items = await askGateway(socket, "config-state").catch(() => undefined);
    if (items) return items[0] as ConfigState;
    await sleep(POLL_MS);
  }
  throw new RngateError("no_answer", "The gateway has not come back. See its log.");
}

/** Has the gateway make a change, and waits until that has taken effect. */
export async function askForChange<Answer extends Applied>(
  { config: folder, rollback }: ChangeFlags,
  command: string,
  argument: object = {},
): Promise<Answer> {
  const applied = await askOne<Answer>(folder, command, { ...argument, mayRollBack: rollback });
  if (!applied.restartsGateway && !applied.restartsAdmin) return applied;
  const state = await settledState(folder);
  if (state.rolledBack) throw new RngateError("change_failed", state.rolledBack);
  return { ...applied, ...state };
}

function printLines(text: string): void {
  for (const line of text.split("\n").slice(0, -1)) console.log(printable(line));
}

function printPreview({ diff, problems, summary, restartsGateway }: Preview): void {
  printLines(diff);
  for (const { severity, message } of problems) console.log(printable(`${severity}: ${message}`));
  console.log(
    printable(`${summary}.${restartsGateway ? " This restarts the whole gateway." : ""}`),
  );
}

export function printApplied(applied: Applied): void {
  printPreview(applied);
  if (!applied.pending) return;
  const left = applied.pending.secondsLeft;
  console.log(`This could cut you off, so it is rolled back in ${left} s. To keep it:`);
  console.log("  rngate config confirm");
}

async function apply(flags: ChangeFlags): Promise<void> {
  const applied = await askForChange(flags, "config-apply");
  if (flags.json) printJson(applied);
  else printApplied(applied);
}

async function confirm(flags: QueryFlags): Promise<void> {
  const state = await askOne<ConfigState>(flags.config, "config-confirm");
  if (flags.json) printJson(state);
  else console.log("The change is kept.");
}

async function rollBack(flags: QueryFlags): Promise<void> {
  await askOne(flags.config, "config-rollback");
  const state = await settledState(flags.config);
  if (flags.json) printJson(state);
  else console.log("The change is undone. rngate config history still has it.");
}

async function history({ config: folder, json }: QueryFlags): Promise<void> {
  const entries = (await isRunning(folder))
    ? await askOne<HistoryEntry[]>(folder, "config-history")
    : (await import("../services/config-manager/stopped.js")).historyIn(folder).list();
  if (json) return printJson(entries);
  if (entries.length === 0) return console.log("There is no history yet. rngate run begins it.");
  const rows = entries.map(({ id, time, source, summary, isRunning }) => {
    const when = time?.slice(0, 16).replace("T", " ") ?? "no clock";
    return [`${id}`, when, source, isRunning ? `${summary} (running)` : summary];
  });
  for (const line of table([["ID", "Time (UTC)", "From", "Change"], ...rows])) console.log(line);
}

async function previewOfFile(folder: string): Promise<Preview> {
  if (await isRunning(folder)) return askOne(folder, "config-preview");
  const { historyIn, reviewIn } = await import("../services/config-manager/stopped.js");
  const { readSnapshot } = await import("../services/config-manager/snapshot.js");
  const review = await reviewIn(folder, historyIn(folder).before()?.snapshot);
  const { preview } = await review.trusted(readSnapshot(folder));
  return { ...preview, summary: "No gateway is running. Compared with the latest in the history" };
}

async function diff(id: number | undefined, { config: folder, json }: QueryFlags): Promise<void> {
  if (id === undefined) {
    const preview = await previewOfFile(folder);
    if (!preview.isValid) process.exitCode = 1;
    return json ? printJson(preview) : printPreview(preview);
  }
  const { reviewIn } = await import("../services/config-manager/stopped.js");
  const detail = await (await reviewIn(folder)).detailOf(id);
  return json ? printJson(detail) : printLines(detail.diff);
}

async function restoreWhileStopped(folder: string, id: number): Promise<Applied> {
  const { applyWhileStopped, historyIn } = await import("../services/config-manager/stopped.js");
  actAsOwnerOf(folder);
  const { snapshot } = historyIn(folder).get(id);
  const propose: Change["propose"] = (review) => review.restored(snapshot);
  return applyWhileStopped(folder, { source: "command", mayRollBack: false, propose });
}

async function restore(id: number, flags: ChangeFlags): Promise<void> {
  const applied = (await isRunning(flags.config))
    ? await askForChange(flags, "config-restore", { id })
    : await restoreWhileStopped(flags.config, id);
  if (flags.json) printJson(applied);
  else printApplied(applied);
}

function parseId(text: string): number {
  if (/^\d{1,12}$/.test(text)) return Number(text);
  throw new InvalidArgumentError("Give a number from rngate config history.");
}

export function registerChangeCommands(config: Command): void {
  const add = (name: string, description: string): Command =>
    withQueryOptions(config.command(name).description(description));
  add("diff", "show what apply would change, or what a version in the history changed")
    .argument("[ID]", "a version from the history", parseId)
    .action(diff);
  add("apply", "make the edited file run; only the interfaces that changed restart")
    .addOption(noRollbackOption())
    .action(apply);
  add("confirm", "keep a change that would be rolled back").action(confirm);
  add("rollback", "undo a change that is not confirmed yet").action(rollBack);
  add("history", "list the versions of the config").action(history);
  add("restore", "go back to a version from the history")
    .argument("<ID>", "a version from the history", parseId)
    .addOption(noRollbackOption())
    .action(restore);
}
