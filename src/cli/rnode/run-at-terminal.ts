import { type JobOrder, runJob } from "../../../firmware-tools/jobs/run-job.js";
import type { JobResult } from "../../../firmware-tools/jobs/shapes.js";
import { RngateError } from "../../errors.js";
import { actAsOwnerOf } from "../folder-owner.js";
import { printable, printJson } from "../terminal.js";
import { offerInterface } from "./add-interface.js";
import type { RNodeFlags } from "./flags.js";
import { printBoard } from "./reports.js";
import { terminalOperator } from "./terminal-operator.js";

async function runUntilStopped(order: JobOrder, flags: RNodeFlags): Promise<JobResult> {
  const stop = new AbortController();
  const abort = (): void => {
    stop.abort(new RngateError("cancelled", "Stopped. Run the same command again to finish."));
  };
  // Only once: a second Ctrl-C ends the process.
  process.once("SIGINT", abort);
  const operator = terminalOperator(flags);
  try {
    return await runJob(order, operator, stop.signal);
  } catch (error) {
    stop.signal.throwIfAborted();
    throw error;
  } finally {
    process.off("SIGINT", abort);
    await operator.end();
  }
}

export async function runAtTerminal(order: JobOrder, flags: RNodeFlags): Promise<void> {
  const { kind, folder, port } = order;
  actAsOwnerOf(folder);
  const result = await runUntilStopped(order, flags);
  if (flags.json) return printJson(result);
  console.log(printable(result.message));
  if (result.board && (kind === "info" || kind === "set")) printBoard(result.board, port);
  for (const path of result.backups) console.log(printable(`EEPROM backup: ${path}`));
  if (kind === "install" && result.board) await offerInterface(port, result.board, flags);
}
