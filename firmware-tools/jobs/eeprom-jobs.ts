import { RngateError } from "../../src/errors.js";
import { Offset, parseEeprom } from "../../src/interfaces/rnode/eeprom.js";
import { modelByCode } from "../../src/interfaces/rnode/models.js";
import { BOARDS, firmwareAccepts } from "../boards/index.js";
import { changeSettings, checkSettings } from "../provisioning/change-settings.js";
import { wipeEeprom } from "../provisioning/eeprom-writer.js";
import type { RNodeInfo } from "../provisioning/info.js";
import type { BoardIdentity } from "./board-records.js";
import {
  proveRadio,
  provision,
  requireCableToWipe,
  settleHash,
  writeIdentity,
} from "./commission.js";
import {
  alreadyProvisioned,
  beginChange,
  decideBoard,
  decideIdentity,
  describeModel,
} from "./decide.js";
import { backUp, readBackup } from "./eeprom-backups.js";
import { eepromOf, examineRunning, type RunningFindings } from "./examine.js";
import type { Wishes } from "./shapes.js";
import type { Workbench } from "./workbench.js";

async function examineFirmware(bench: Workbench): Promise<RunningFindings> {
  bench.operator.step("identify");
  return examineRunning(bench);
}

/** Locked with such an identity, the board would never start its radio. */
function refuseUnfit(
  { boardCode }: RNodeInfo,
  { product, model }: BoardIdentity,
  force: boolean | undefined,
): void {
  const isKnownFirmware = BOARDS.some((board) => board.boardCode === boardCode);
  if (!isKnownFirmware || firmwareAccepts(boardCode ?? 0, product, model)) return;
  // Newer firmware may know more models. For the others, --force was meant for the old identity.
  const isNew = modelByCode(model) === undefined;
  if (isNew && force) return;
  const codes = `product ${product.toString(16)} and ${describeModel(model)}`;
  const advice = isNew
    ? "If newer firmware knows them, add --force."
    : "If it is the firmware that is wrong, flash the right one first.";
  const message = `The firmware on this board does not work with ${codes}. Nothing was changed. ${advice}`;
  throw new RngateError("wrong_model", message);
}

export async function provisionOnly(bench: Workbench, wishes: Wishes): Promise<string> {
  const findings = await examineFirmware(bench);
  const { info } = findings;
  const present = info.eeprom.state === "provisioned" ? info.eeprom : undefined;
  if (present && !wishes.force && !bench.records.unfinished()) {
    throw alreadyProvisioned(present.model, "provision");
  }
  const board = wishes.identity ? undefined : await decideBoard(bench, findings, wishes.board);
  const identity = board
    ? await decideIdentity(bench, findings, board, wishes.band)
    : (wishes.identity as BoardIdentity);
  refuseUnfit(info, identity, wishes.force);

  const as = `as a ${describeModel(identity.model)}`;
  if (!present || wishes.force) {
    await bench.operator.confirm(`This will provision the board at ${bench.target.name} ${as}.`);
    beginChange(bench, findings, board, identity);
    await provision(bench, info, identity, board?.name);
  } else if (present.model !== identity.model) {
    throw alreadyProvisioned(present.model, "provision");
  }
  await settleHash(bench);
  await proveRadio(bench);
  return `It is provisioned ${as}, and the radio starts.`;
}

export async function backup(bench: Workbench): Promise<string> {
  backUp(bench, (await examineFirmware(bench)).info);
  return "The EEPROM is backed up.";
}

export async function restore(bench: Workbench, { file = "", force }: Wishes): Promise<string> {
  const image = readBackup(file);
  const saved = parseEeprom(image) as BoardIdentity;
  const { info } = await examineFirmware(bench);
  refuseUnfit(info, saved, force);
  const identityIn = (eeprom: Buffer): Buffer => eeprom.subarray(0, Offset.lock);
  const isOther = !identityIn(eepromOf(info)).equals(identityIn(image));
  if (info.eeprom.state === "provisioned" && isOther && !force) {
    throw alreadyProvisioned(info.eeprom.model, "restore");
  }
  if (!eepromOf(info).equals(image)) {
    const what = `replace the EEPROM at ${bench.target.name} with that of a ${describeModel(saved.model)}`;
    await bench.operator.confirm(`This will ${what}.`);
    await writeIdentity(bench, info, image);
  }
  await settleHash(bench);
  await proveRadio(bench);
  return "The EEPROM is restored, and the radio starts.";
}

export async function wipe(bench: Workbench): Promise<string> {
  requireCableToWipe(bench);
  const { info } = await examineFirmware(bench);
  const what = `erase the identity and settings of the board at ${bench.target.name}`;
  await bench.operator.confirm(`This will ${what}. Its radio then stays off.`);
  backUp(bench, info);
  bench.operator.step("wipe");
  await wipeEeprom(await bench.firmware());
  return "The EEPROM is wiped.";
}

export async function set(bench: Workbench, wishes: Wishes): Promise<string> {
  const change = checkSettings(wishes.settings);
  const { operator, target } = bench;
  const { info } = await examineFirmware(bench);
  backUp(bench, info);
  operator.step("settings");
  const overWifi = !target.port;
  const onPairing = (): void => operator.advise("Now pair with the RNode from your phone.");
  const outcome = await changeSettings(await bench.firmware(), change, { overWifi, onPairing });
  operator.advise(undefined);
  if (change.bluetooth !== "pair") {
    return outcome.unconfirmed.includes("wifiMode")
      ? "The settings are stored, and the WiFi mode was sent. That ends this connection, so it is not read back."
      : "The settings are stored.";
  }
  const { bluetoothPin } = outcome;
  return bluetoothPin ? `The pairing PIN is ${bluetoothPin}.` : "Nothing tried to pair in time.";
}
