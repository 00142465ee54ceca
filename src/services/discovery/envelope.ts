import { hkdf, type Random, sha256 } from "../../crypto/hashes.js";
import type { Identity } from "../../crypto/identity.js";
import { costInSteps, STAMP_BYTES, STEPS_PER_BIT, stampValue } from "../../crypto/stamp.js";
import type { Environment } from "../../transport/environment.js";
import { encodeMsgpack } from "../../wire/msgpack.js";

// The app data of a discovery announce: flags, then a description and its stamp, perhaps encrypted.

export const DISCOVERY_NAME = "rnstransport.discovery.interface";
export const DISCOVERY_STAMP_BYTES = 32;

const ENCRYPTED = 0b10;
const WORK_ROUNDS = 20;
const ROUND_BYTES = 256;

function workBlock(packed: Uint8Array): Buffer {
  const digest = sha256(packed);
  const rounds = Array.from({ length: WORK_ROUNDS }, (_, round) => {
    return hkdf(digest, sha256(digest, encodeMsgpack(round)), ROUND_BYTES);
  });
  return Buffer.concat(rounds);
}

export function mineStamp(
  { work, random }: Environment,
  packed: Buffer,
  bits: number,
  done: (stamp: Buffer | undefined) => void,
): void {
  // The miner finds shorter stamps, so the start of this one is fixed beforehand.
  const start = random(DISCOVERY_STAMP_BYTES - STAMP_BYTES);
  const material = Buffer.concat([workBlock(packed), start]);
  work.mine({ kind: "stamp", material, cost: costInSteps(bits) }, (end) => {
    done(end && Buffer.concat([start, end]));
  });
}

export function seal(packed: Buffer, stamp: Buffer, random: Random, network?: Identity): Buffer {
  const body = Buffer.concat([packed, stamp]);
  if (!network) return Buffer.concat([Buffer.of(0), body]);
  return Buffer.concat([Buffer.of(ENCRYPTED), network.encrypt(body, random)]);
}

/** The packed description and its stamp's worth in whole bits. Undefined if it is not for us. */
export function unseal(
  appData: Buffer,
  network?: Identity,
): { packed: Buffer; value: number } | undefined {
  const isEncrypted = ((appData[0] ?? 0) & ENCRYPTED) !== 0;
  const body = isEncrypted ? network?.decrypt(appData.subarray(1)) : appData.subarray(1);
  if (!body || body.length <= DISCOVERY_STAMP_BYTES) return undefined;
  const packed = body.subarray(0, -DISCOVERY_STAMP_BYTES);
  const steps = stampValue(workBlock(packed), body.subarray(-DISCOVERY_STAMP_BYTES));
  return { packed, value: Math.floor(steps / STEPS_PER_BIT) };
}
