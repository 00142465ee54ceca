import { boardByName } from "../boards/index.js";
import { proveRadio, provision, settleHash } from "./commission.js";
import {
  beginChange,
  decideBoard,
  decideIdentity,
  describeModel,
  tracesOfIdentity,
} from "./decide.js";
import { backUp } from "./eeprom-backups.js";
import { examineAwake, examineRunning, type Findings, type RunningFindings } from "./examine.js";
import { installOn, refuseOtherModel } from "./firmware-jobs.js";
import type { Wishes } from "./shapes.js";
import type { Workbench } from "./workbench.js";

/** A board may not have started since it was provisioned. */
async function examineAfterReset(bench: Workbench): Promise<Findings> {
  const findings = await examineAwake(bench, { mayAskForReset: true });
  if (findings.health !== "wrong_firmware") return findings;
  await (await bench.firmware()).restart();
  return examineRunning(bench);
}

async function provisionAgain(
  bench: Workbench,
  findings: RunningFindings,
  wishes: Wishes,
): Promise<void> {
  // No firmware is written, so boards that differ only in theirs need not be told apart.
  const fitting = findings.boards.filter((each) => tracesOfIdentity(bench, findings, each));
  const likely = wishes.board === undefined && !wishes.band ? fitting[0] : undefined;
  const board = likely ?? (await decideBoard(bench, findings, wishes.board));
  const identity = await decideIdentity(bench, findings, board, wishes.band);
  const what = `provision it as a ${describeModel(identity.model)}`;
  await bench.operator.confirm(
    `This will back up the EEPROM at ${bench.target.name}, and ${what}.`,
  );
  const certain = likely && fitting.length > 1 ? undefined : board;
  beginChange(bench, findings, certain, identity);
  await provision(bench, findings.info, identity, certain?.name);
}

/** Mends what is wrong, and writes firmware only if none that fits is running. */
export async function repair(bench: Workbench, wishes: Wishes): Promise<string> {
  const findings = await examineAfterReset(bench);
  const { info, health } = findings;
  if (!info || health === "wrong_firmware") return installOn(bench, findings, wishes);
  const board = wishes.board === undefined ? findings.boards[0] : boardByName(wishes.board);
  if (board && (wishes.board ?? wishes.band)) refuseOtherModel(findings, board, wishes);

  if (info.eeprom.state !== "provisioned") {
    await provisionAgain(bench, { ...findings, info }, wishes);
  } else if (health !== "ready") {
    const what = `have the board at ${bench.target.name} accept the firmware that it runs (${info.firmware})`;
    await bench.operator.confirm(`This will ${what}. If you doubt that firmware, update instead.`);
    backUp(bench, info);
  }
  await settleHash(bench);
  await proveRadio(bench);
  return health === "ready"
    ? "Nothing is wrong: the radio starts."
    : "It is repaired, and the radio starts.";
}
