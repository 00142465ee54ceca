import { existsSync } from "node:fs";
import { RngateError } from "../../src/errors.js";
import { boardByName } from "../boards/index.js";
import { whileBorrowed } from "./borrow.js";
import { describeModel } from "./decide.js";
import { backup, provisionOnly, restore, set, wipe } from "./eeprom-jobs.js";
import { examine, examineRunning, type Findings } from "./examine.js";
import { flash, install, update } from "./firmware-jobs.js";
import { repair } from "./repair.js";
import type { BoardReport, JobResult, Wishes } from "./shapes.js";
import { Target } from "./target.js";
import { HEALTH_WORDING } from "./wording.js";
import { type Operator, Workbench } from "./workbench.js";

const JOBS = {
  install,
  flash,
  update,
  repair,
  provision: provisionOnly,
  backup,
  restore,
  wipe,
  set,
};

export type JobKind = keyof typeof JOBS | "info";

/** These neither begin nor end the making of a radio. */
const LEAVE_PLAN_ALONE: readonly JobKind[] = ["backup", "wipe", "set"];

/** A board that was just reset may be off USB for a moment. */
const APPEARS_WITHIN_MS = 3000;

export interface JobOrder {
  readonly kind: JobKind;
  /** The config folder. */
  readonly folder: string;
  /** A device, or tcp://HOST. */
  readonly port: string;
  readonly wishes: Wishes;
}

function reportOf({ health, chip, boards, info }: Findings): BoardReport {
  const basics = { health, chip, boards: boards.map(({ name }) => name) };
  if (!info) return basics;
  const { eeprom, firmware, signature, hashes, eepromHex, settings, madeAt } = info;
  const known = { ...basics, firmware, signature, eepromHex, settings };
  if (eeprom.state !== "provisioned") return known;
  const { product, model, revision, serialNumber } = eeprom;
  return {
    ...known,
    identity: { description: describeModel(model), product, model, revision, serialNumber, madeAt },
    hashes: hashes && { expected: hashes.expected, actual: hashes.actual },
  };
}

async function carryOut(bench: Workbench, { kind, wishes }: JobOrder): Promise<JobResult> {
  const { backups } = bench;
  if (kind === "info") {
    const board = reportOf(await examine(bench));
    return { message: HEALTH_WORDING[board.health].text, board, backups };
  }
  const message = await JOBS[kind](bench, wishes);
  if (!LEAVE_PLAN_ALONE.includes(kind)) bench.records.finish();
  const { bluetooth, wifiMode } = wishes.settings ?? {};
  const mayHaveLeft = bluetooth === "pair" || (wifiMode !== undefined && !bench.target.port);
  return {
    message,
    board: mayHaveLeft ? undefined : reportOf(await examineRunning(bench)),
    backups,
  };
}

/** A slip of the finger should not take a radio off the air, nor wait for a board to be examined. */
function checkWishes({ board, file }: Wishes): void {
  if (board !== undefined) boardByName(board);
  if (file !== undefined && !existsSync(file)) {
    throw new RngateError("no_such_file", `There is no file ${file}.`);
  }
}

async function pluggedIn(name: string, signal: AbortSignal): Promise<Target> {
  const { port } = await Target.at(name);
  await port?.locate(signal, APPEARS_WITHIN_MS).catch(() => {
    signal.throwIfAborted();
    const message = `${name} is not there. rngate ports lists what is plugged in.`;
    throw new RngateError("serial_absent", message);
  });
  // Only a board that is there shows its USB identity.
  return Target.at(name);
}

/** Whatever ends a job, the board is given back, and running the same job again finishes it. */
export async function runJob(
  order: JobOrder,
  operator: Operator,
  signal: AbortSignal,
): Promise<JobResult> {
  checkWishes(order.wishes);
  const target = await pluggedIn(order.port, signal);
  const bench = new Workbench(order.folder, target, order.kind, operator, signal);
  return whileBorrowed(order.folder, target, () =>
    carryOut(bench, order).finally(() => bench.hangUp()),
  );
}
