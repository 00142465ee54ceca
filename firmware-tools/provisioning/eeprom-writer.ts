import { setTimeout as delay } from "node:timers/promises";
import { RngateError } from "../../src/errors.js";
import { CONFIRM, Command } from "../../src/interfaces/rnode/commands.js";
import { EEPROM_BYTES, Offset, parseEeprom, SET } from "../../src/interfaces/rnode/eeprom.js";
import type { RNodeClient } from "./client.js";

export interface WriteOptions {
  progress?(doneBytes: number, totalBytes: number): void;
  /** The pause after each byte. It grows each time that bytes are found to be lost. */
  readonly gapMs?: number;
}

const GAP_MS = 6;
const MAX_ROUNDS = 6;

function readOnce(client: RNodeClient): Promise<Buffer> {
  const read = (answer: Buffer): Buffer | undefined =>
    answer.length === EEPROM_BYTES ? Buffer.from(answer) : undefined;
  return client.require({ command: Command.readEeprom, argument: [0], read });
}

/** The line has no checksum, and this may become the only copy: two readings must agree. */
export async function readEeprom(client: RNodeClient): Promise<Buffer> {
  let previous = await readOnce(client);
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const current = await readOnce(client);
    if (current.equals(previous)) return current;
    previous = current;
  }
  const message = `The EEPROM on ${client.portName} reads differently each time. Try another cable.`;
  throw new RngateError("rnode_eeprom_unsteady", message);
}

/** The lock is due only when nothing else is, since it stops every later write. */
function addressesDue(image: Buffer, current: Buffer): number[] {
  const differing = [...image.keys()].filter((address) => image[address] !== current[address]);
  const beforeLock = differing.filter((address) => address !== Offset.lock);
  return beforeLock.length > 0 ? beforeLock : differing;
}

function holdsIdentity(current: Buffer, image: Buffer): boolean {
  return current.subarray(0, Offset.lock).equals(image.subarray(0, Offset.lock));
}

/**
 * Writes what differs from `image`, which is an identity or a whole backup, and locks it last. It
 * can be run again after any interruption. The firmware judges the result when it next starts.
 */
export async function writeEeprom(
  client: RNodeClient,
  image: Buffer,
  { progress, gapMs = GAP_MS }: WriteOptions = {},
): Promise<void> {
  if (image.length > EEPROM_BYTES || parseEeprom(image)?.state !== "provisioned") {
    const message = "This is not the EEPROM of a provisioned RNode, so it is not written.";
    throw new RngateError("eeprom_image_invalid", message);
  }
  for (let round = 0; ; round++) {
    const current = await readEeprom(client);
    if (current[Offset.lock] === SET) {
      if (holdsIdentity(current, image)) return progress?.(image.length, image.length);
      const message = `The EEPROM on ${client.portName} is locked with another identity. It must be wiped first.`;
      throw new RngateError("rnode_eeprom_locked", message);
    }
    const due = addressesDue(image, current);
    if (round > MAX_ROUNDS) {
      const message = `The EEPROM on ${client.portName} does not keep ${due.length} of its bytes, and was left unlocked. Try another cable or power supply, and run this again.`;
      throw new RngateError("rnode_eeprom_write_failed", message);
    }
    const pauseMs = round < 2 ? gapMs : Math.max(gapMs, 1) * 2 ** (round - 1);
    for (const [index, address] of due.entries()) {
      client.tell(Command.writeEeprom, [address, image.readUInt8(address)]);
      await client.caughtUp();
      if (pauseMs > 0) await delay(pauseMs);
      progress?.(image.length - due.length + index, image.length);
    }
  }
}

/** Erases identity and settings, and returns once the board has restarted. It takes up to 23 s. */
export async function wipeEeprom(client: RNodeClient): Promise<void> {
  client.tell(Command.wipeEeprom, [CONFIRM]);
  await client.awaitReturn();
  if (parseEeprom(await readEeprom(client))?.state === "blank") return;
  const message = `The EEPROM on ${client.portName} is not blank after the wipe. Run this again.`;
  throw new RngateError("rnode_wipe_failed", message);
}
