import { RngateError } from "../../src/errors.js";
import { type BoardType, modelFor } from "../boards/index.js";
import type { LoadedFirmware } from "../releases/cache.js";
import { compareVersions } from "../releases/versions.js";
import type { BoardIdentity } from "./board-records.js";
import { proveRadio, provision, settleHash } from "./commission.js";
import {
  alreadyProvisioned,
  beginChange,
  decideBoard,
  decideIdentity,
  describeModel,
} from "./decide.js";
import { backUp } from "./eeprom-backups.js";
import { eepromOf, examineAwake, examineRunning, type Findings } from "./examine.js";
import { caveatOf, nameOf, obtainFirmware } from "./obtain-firmware.js";
import type { Wishes } from "./shapes.js";
import type { Workbench } from "./workbench.js";
import { writeFirmware } from "./write-firmware.js";

function provisionedModel({ info }: Pick<Findings, "info">): number | undefined {
  return info?.eeprom.state === "provisioned" ? info.eeprom.model : undefined;
}

/** Firmware for another board would leave a working radio off. */
export function refuseOtherModel(findings: Findings, board: BoardType, { band }: Wishes): void {
  const model = provisionedModel(findings);
  if (model === undefined) return;
  const fits = band ? modelFor(board, band).code === model : board.modelCodes.includes(model);
  if (!fits) throw alreadyProvisioned(model);
}

function runs({ info }: Findings, { image }: LoadedFirmware): boolean {
  return info?.hashes !== undefined && info.hashes.actual === image.firmwareHash?.toString("hex");
}

/** Notes the plan, backs up, and writes the firmware unless the board runs it already. */
async function putOn(
  bench: Workbench,
  findings: Findings,
  firmware: LoadedFirmware,
  plan: { board: BoardType; identity?: BoardIdentity; always?: boolean },
): Promise<void> {
  const { board, identity, always } = plan;
  const { info } = findings;
  beginChange(bench, findings, board, identity);
  if (info) backUp(bench, info);
  if (always || !runs(findings, firmware))
    await writeFirmware(bench, findings, board, firmware.image);
  const now = await bench.readInfo();
  backUp(bench, now);
  if (now.eeprom.state === "provisioned") bench.records.rememberBoard(eepromOf(now), board.name);
}

/** A board that lost its firmware to a job that was cut off cannot show the identity that it has. */
function hasIdentity({ records }: Workbench, findings: Findings, { band }: Wishes): boolean {
  if (findings.info) return provisionedModel(findings) !== undefined;
  const cutOff = records.unfinished();
  return band === undefined && cutOff?.board !== undefined && cutOff.identity === undefined;
}

/** Does whatever is missing between a board in any state and a radio that starts. */
export async function installOn(
  bench: Workbench,
  findings: Findings,
  wishes: Wishes,
): Promise<string> {
  const board = await decideBoard(bench, findings, wishes.board);
  if (!wishes.force) refuseOtherModel(findings, board, wishes);
  const keepsIdentity = hasIdentity(bench, findings, wishes) && !wishes.force;
  const identity = keepsIdentity
    ? undefined
    : await decideIdentity(bench, findings, board, wishes.band);
  const firmware = await obtainFirmware(bench, board, wishes);
  const as = identity ? `provision it as a ${describeModel(identity.model)}` : "keep its identity";
  const what = `write ${nameOf(firmware)} for the ${board.label} to ${bench.target.name}`;
  await bench.operator.confirm(`This will ${what}, and ${as}.`);

  await putOn(bench, findings, firmware, { board, identity });
  // Only now can a board that had no working firmware show that it has an identity.
  const now = await examineRunning(bench);
  if (wishes.force || provisionedModel(now) === undefined) {
    const wanted = identity ?? (await decideIdentity(bench, now, board, wishes.band));
    await provision(bench, now.info, wanted, board.name);
  } else {
    refuseOtherModel(now, board, wishes);
  }
  await settleHash(bench, firmware.image.firmwareHash);
  await proveRadio(bench);
  return `The board has ${nameOf(firmware)}, and its radio starts.${caveatOf(firmware)}`;
}

export async function install(bench: Workbench, wishes: Wishes): Promise<string> {
  bench.target.cable();
  return installOn(bench, await examineAwake(bench), wishes);
}

/** Writes firmware, and leaves the EEPROM as it is. */
export async function flash(bench: Workbench, wishes: Wishes): Promise<string> {
  bench.target.cable();
  const findings = await examineAwake(bench);
  const board = await decideBoard(bench, findings, wishes.board);
  if (!wishes.force) refuseOtherModel(findings, board, {});
  const firmware = await obtainFirmware(bench, board, wishes);
  const what = `write ${nameOf(firmware)} for the ${board.label} to ${bench.target.name}`;
  await bench.operator.confirm(`This will ${what}.`);
  await putOn(bench, findings, firmware, { board, always: true });
  const written = `The board has ${nameOf(firmware)}.${caveatOf(firmware)}`;
  if (provisionedModel({ info: await bench.readInfo() }) === undefined) {
    return `${written} Its radio stays off until it is provisioned.`;
  }
  await settleHash(bench, firmware.image.firmwareHash);
  return written;
}

/** A board goes back to an older version only if that is named. */
function isUpToDate(
  { records }: Workbench,
  { info, health }: Findings,
  { version }: LoadedFirmware,
  wishes: Wishes,
): boolean {
  if (version === undefined || wishes.version !== undefined || wishes.file !== undefined) {
    return false;
  }
  const lead = compareVersions(info?.firmware, version);
  return lead > 0 || (lead === 0 && health === "ready" && !records.unfinished());
}

function requireIdentity({ target }: Workbench, findings: Findings): void {
  if (provisionedModel(findings) !== undefined) return;
  const message = `The board at ${target.name} is not a provisioned RNode. Install on it instead.`;
  throw new RngateError("rnode_not_provisioned", message);
}

export async function update(bench: Workbench, wishes: Wishes): Promise<string> {
  bench.target.cable();
  const findings = await examineAwake(bench, { mayAskForReset: !bench.records.unfinished() });
  const { info } = findings;
  const wasCutOff = !info && bench.records.unfinished()?.board !== undefined;
  if (!wasCutOff) requireIdentity(bench, findings);
  const board = await decideBoard(bench, findings, wishes.board);
  refuseOtherModel(findings, board, {});
  const firmware = await obtainFirmware(bench, board, wishes);
  if (info && isUpToDate(bench, findings, firmware, wishes)) {
    return `The board has firmware ${info.firmware}, and there is none newer.${caveatOf(firmware)}`;
  }
  const from = info ? ` from ${info.firmware}` : "";
  const what = `update the ${board.label} at ${bench.target.name}${from} to ${nameOf(firmware)}`;
  await bench.operator.confirm(`This will ${what}.`);
  await putOn(bench, findings, firmware, { board });
  if (wasCutOff) requireIdentity(bench, await examineRunning(bench));
  await settleHash(bench, firmware.image.firmwareHash);
  await proveRadio(bench);
  return `The board now has ${nameOf(firmware)}, and its radio starts.${caveatOf(firmware)}`;
}
