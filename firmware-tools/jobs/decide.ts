import { RngateError } from "../../src/errors.js";
import { Mcu } from "../../src/interfaces/rnode/commands.js";
import { ERASED, Offset } from "../../src/interfaces/rnode/eeprom.js";
import { modelByCode } from "../../src/interfaces/rnode/models.js";
import { CHIPS } from "../boards/chips.js";
import { type Band, type BoardType, bandsOf, boardByName, modelFor } from "../boards/index.js";
import type { BoardIdentity } from "./board-records.js";
import { eepromOf, type Findings } from "./examine.js";
import { BAND_WORDING } from "./wording.js";
import type { Workbench } from "./workbench.js";

const FIRST_REVISION = 1;

function refuseOtherChip(board: BoardType, { info, chip }: Findings): void {
  // Firmware does not tell an ESP32 from an ESP32-S3. The flasher will.
  const fits = info?.mcu
    ? Mcu[info.mcu] === CHIPS[board.chip].mcu
    : (chip ?? board.chip) === board.chip;
  if (fits) return;
  const found = chip ? CHIPS[chip].label : info?.mcu;
  const message = `The ${board.label} has an ${CHIPS[board.chip].label}, and this board has an ${found}. Nothing was changed.`;
  throw new RngateError("wrong_chip", message);
}

/** The one that was named, or the only one that it can be. Otherwise the operator is asked. */
export async function decideBoard(
  { operator }: Workbench,
  findings: Findings,
  named: string | undefined,
): Promise<BoardType> {
  if (named !== undefined) {
    const board = boardByName(named);
    refuseOtherChip(board, findings);
    return board;
  }
  const { boards } = findings;
  if (boards.length === 1) return boards[0] as BoardType;
  if (operator.choose && boards.length > 0) {
    const choices = boards.map((board) => ({ label: board.label, value: board }));
    return operator.choose("Which board is it?", choices);
  }
  const names = boards.map(({ name }) => name).join(", ");
  const advice = `Name it with --board${names && `: ${names}`}.`;
  throw new RngateError("board_needed", `It cannot be told which board this is. ${advice}`);
}

function identityLeftIn(eeprom: Buffer): BoardIdentity {
  const revision = eeprom.readUInt8(Offset.revision);
  return {
    product: eeprom.readUInt8(Offset.product),
    model: eeprom.readUInt8(Offset.model),
    revision: revision === 0 || revision === ERASED ? FIRST_REVISION : revision,
  };
}

/** What the EEPROM still says of the board, or else what it said before a job erased it. */
export function tracesOfIdentity(
  { records }: Workbench,
  { info }: Findings,
  board: BoardType,
): BoardIdentity | undefined {
  const left = info && identityLeftIn(eepromOf(info));
  return [left, records.unfinished()?.identity].find((identity) => {
    return identity?.product === board.product && board.modelCodes.includes(identity.model);
  });
}

/**
 * Notes the part of a plan that the board itself has told, before the job can erase it. What only
 * the operator said is asked again: it may be the mistake, or the next board may be another.
 */
export function beginChange(
  bench: Workbench,
  findings: Findings,
  board: BoardType | undefined,
  identity: BoardIdentity | undefined,
): void {
  const { records } = bench;
  const told = findings.info ? findings.boards.map(({ name }) => name) : [];
  const name = [...told, records.unfinished()?.board].find((each) => each === board?.name);
  const traces = (board ? [board] : findings.boards)
    .map((each) => tracesOfIdentity(bench, findings, each))
    .find((each) => each?.model === identity?.model);
  records.begin({ board: name, identity: traces && identity });
}

export async function decideIdentity(
  bench: Workbench,
  findings: Findings,
  board: BoardType,
  named: Band | undefined,
): Promise<BoardIdentity> {
  const traces = named === undefined && tracesOfIdentity(bench, findings, board);
  if (traces) return traces;
  const { operator } = bench;
  const choices = bandsOf(board).map((value) => ({ label: BAND_WORDING[value], value }));
  const mustAsk = named === undefined && choices.length > 1;
  const question = "Which band is it made for? Its label or its box says.";
  const band = mustAsk ? await operator.choose?.(question, choices) : named;
  return { product: board.product, model: modelFor(board, band).code, revision: FIRST_REVISION };
}

export function describeModel(code: number): string {
  const model = modelByCode(code);
  if (!model) return `model ${code.toString(16)}`;
  const { name, band } = model;
  return band ? `${name} for ${band.lowest / 1e6} to ${band.highest / 1e6} MHz` : name;
}

/** `forcing` is a command that takes --force. */
export function alreadyProvisioned(model: number, forcing = "install"): RngateError {
  const message = `The board is already provisioned, as a ${describeModel(model)}. To replace that identity, run rngate rnode ${forcing} with --force.`;
  return new RngateError("already_provisioned", message);
}
