// The steps that make a board with firmware a working RNode. Each can be taken again.
import { codeOf, RngateError } from "../../src/errors.js";
import { Command, QUERY, RadioState } from "../../src/interfaces/rnode/commands.js";
import { Offset, SET } from "../../src/interfaces/rnode/eeprom.js";
import { modelByCode } from "../../src/interfaces/rnode/models.js";
import { startRadio } from "../../src/interfaces/rnode/start-radio.js";
import { buildEeprom } from "../provisioning/eeprom-image.js";
import { wipeEeprom, writeEeprom } from "../provisioning/eeprom-writer.js";
import { readHashes, setFirmwareHash } from "../provisioning/firmware-hash.js";
import type { RNodeInfo } from "../provisioning/info.js";
import type { BoardIdentity } from "./board-records.js";
import { backUp } from "./eeprom-backups.js";
import { eepromOf } from "./examine.js";
import type { Workbench } from "./workbench.js";

/** Every chip for a home-built board can listen here. */
const ANY_BAND = { lowest: 433e6, highest: 435e6 };

/** A wipe switches WiFi off, which would leave the board out of reach and with no identity. */
export function requireCableToWipe({ target }: Workbench): void {
  if (target.port) return;
  const message =
    "This needs the EEPROM wiped, which ends the board's WiFi. Nothing was changed. Connect the board by USB.";
  throw new RngateError("needs_usb", message);
}

/** Replaces what the EEPROM holds with a whole image, or with an identity. */
export async function writeIdentity(
  bench: Workbench,
  info: RNodeInfo,
  image: Buffer,
): Promise<void> {
  const { operator } = bench;
  const client = await bench.firmware();
  backUp(bench, info);
  if (eepromOf(info)[Offset.lock] === SET) {
    requireCableToWipe(bench);
    operator.step("wipe");
    await wipeEeprom(client);
  }
  operator.step("provision");
  await writeEeprom(client, image, { progress: (done, total) => operator.progress(done, total) });
  await client.restart();
}

export async function provision(
  bench: Workbench,
  info: RNodeInfo,
  identity: BoardIdentity,
  board: string | undefined,
): Promise<void> {
  const { eepromKey } = bench.keys.signingOrNew();
  const serialNumber = bench.keys.takeSerialNumber();
  const image = buildEeprom({ ...identity, serialNumber, madeAt: new Date() }, eepromKey);
  if (board) bench.records.rememberBoard(image, board);
  // The settings of another model could put a board in TNC mode outside its band.
  const old = eepromOf(info);
  const settings = old[Offset.model] === identity.model ? [old.subarray(image.length)] : [];
  await writeIdentity(bench, info, Buffer.concat([image, ...settings]));
}

/** Has the board expect the firmware that it runs. Given a hash, that must be this firmware. */
export async function settleHash(bench: Workbench, wanted?: Buffer): Promise<void> {
  const client = await bench.firmware();
  let hashes = await readHashes(client);
  // After an interruption, the firmware may not have started since its EEPROM was locked.
  if (hashes?.state === "unchecked") {
    await client.restart();
    hashes = await readHashes(client);
  }
  if (!hashes) return;
  bench.operator.step("hash");
  if (hashes.state === "unchecked") {
    const message = `The firmware on ${client.portName} finds no LoRa chip, or rejects the board's model. It is probably for another board: install again with the right --board, and with --force if its model is wrong too.`;
    throw new RngateError("rnode_wrong_firmware", message);
  }
  if (wanted && hashes.actual !== wanted.toString("hex")) {
    const message = `The board on ${client.portName} does not run the firmware that was written. Run this again.`;
    throw new RngateError("flash_verify_failed", message);
  }
  if (hashes.state !== "right") await setFirmwareHash(client, Buffer.from(hashes.actual, "hex"));
}

/** Starts the radio in the middle of its band, and stops it. It only listens. */
export async function proveRadio(bench: Workbench): Promise<void> {
  bench.operator.step("prove");
  const { eeprom, settings } = await bench.readInfo();
  const model = eeprom.state === "provisioned" ? modelByCode(eeprom.model) : undefined;
  const { lowest, highest } = model?.band ?? ANY_BAND;
  const client = await bench.firmware();
  const tuning = {
    frequency: (lowest + highest) / 2,
    bandwidth: model?.modem === "sx128x" ? 203_125 : 125_000,
    txpower: 7,
    spreadingfactor: 8,
    codingrate: 5,
  };
  const start = (): Promise<unknown> => startRadio(client.conversation, tuning, () => {});
  await start().catch(async (error: unknown) => {
    // Two quick resets start the firmware's console in place of the radio, until it restarts.
    if (codeOf(error) !== "rnode_radio_off") throw error;
    await client.restart();
    await start();
  });
  client.tell(Command.radioState, [RadioState.off]);
  client.tell(Command.leave, [QUERY]);
  await client.caughtUp();
  // That brings back its own settings.
  if (settings.mode === "tnc") await client.restart();
}
