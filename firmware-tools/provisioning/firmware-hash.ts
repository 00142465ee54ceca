import { RngateError } from "../../src/errors.js";
import { Command, HashKind } from "../../src/interfaces/rnode/commands.js";
import { askHash, HASH_BYTES } from "../../src/interfaces/rnode/questions.js";
import type { RNodeClient } from "./client.js";

// An AVR board has none of this.

export interface FirmwareHashes {
  /** "unchecked": the firmware rejected its EEPROM or found no modem, and never looked. */
  readonly state: "right" | "wrong" | "unset" | "unchecked";
  readonly expected: string;
  readonly actual: string;
}

const MAX_TRIES = 3;

function stateOf(expected: string, actual: string): FirmwareHashes["state"] {
  if (/^0+$/.test(actual)) return "unchecked";
  if (expected === actual) return "right";
  return /^(0+|f+)$/.test(expected) ? "unset" : "wrong";
}

/** Undefined for firmware that has no hashes. */
export async function readHashes(client: RNodeClient): Promise<FirmwareHashes | undefined> {
  const expected = await askHash(client, HashKind.expectedFirmware);
  const actual = expected && (await askHash(client, HashKind.actualFirmware));
  return expected && actual ? { state: stateOf(expected, actual), expected, actual } : undefined;
}

/** The firmware restarts by itself afterwards, but only if it had found its hash wrong. */
async function storeHash(client: RNodeClient, hash: Buffer): Promise<void> {
  if (hash.length !== HASH_BYTES) {
    const message = `A firmware hash has ${HASH_BYTES} bytes, not ${hash.length}.`;
    throw new RngateError("invalid_argument", message);
  }
  for (let tries = 0; tries < MAX_TRIES; tries++) {
    client.tell(Command.setFirmwareHash, hash);
    await client.awaitReturn();
    if ((await askHash(client, HashKind.expectedFirmware)) === hash.toString("hex")) return;
  }
  const message = `The board on ${client.portName} does not keep its firmware hash. Check its cable and power, and run this again.`;
  throw new RngateError("rnode_hash_not_kept", message);
}

/** Stores the hash, and gives what the firmware makes of it after a restart. */
export async function setFirmwareHash(
  client: RNodeClient,
  hash: Buffer,
): Promise<FirmwareHashes | undefined> {
  const restartsBefore = client.restarts;
  await storeHash(client, hash);
  if (client.restarts === restartsBefore) await client.restart();
  return readHashes(client);
}

/** Has the display say that an update is under way. */
export async function announceUpdate(client: RNodeClient): Promise<void> {
  client.tell(Command.firmwareUpdate, [1]);
  await client.caughtUp();
}
