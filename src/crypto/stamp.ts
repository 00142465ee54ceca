import { sha256 } from "./hashes.js";

/** Costs and values of stamps are held as whole numbers of steps: this many to a bit. */
export const STEPS_PER_BIT = 256;
export const STAMP_BYTES = 14;

/** The value of a stamp that is not there. It meets no cost, not even zero. */
export const NO_STAMP = -1;

const MANTISSA_BITS = 33;
const mantissas: bigint[] = [];

export function costInSteps(bits: number): number {
  return Math.round(bits * STEPS_PER_BIT);
}

function bitLength(value: bigint): number {
  return value.toString(2).length;
}

/** floor(2^33 * 2^(step/256)). A float only suggests where to look: integers decide. */
export function mantissa(step: number): bigint {
  let root = mantissas[step];
  if (root === undefined) {
    const power = 1n << BigInt(MANTISSA_BITS * STEPS_PER_BIT + step);
    root = BigInt(Math.floor(2 ** (MANTISSA_BITS + step / STEPS_PER_BIT)));
    while (root ** BigInt(STEPS_PER_BIT) <= power) root++;
    while (root ** BigInt(STEPS_PER_BIT) > power) root--;
    mantissas[step] = root;
  }
  return root;
}

/** The largest hash that meets a cost. */
export function stampTarget(cost: number): bigint {
  const headroom = 256 * STEPS_PER_BIT - cost;
  const wholeBits = BigInt(Math.floor(headroom / STEPS_PER_BIT));
  return (mantissa(headroom % STEPS_PER_BIT) << wholeBits) >> BigInt(MANTISSA_BITS);
}

/** The highest cost that a stamp meets for its material. */
export function stampValue(material: Uint8Array, stamp: Uint8Array): number {
  const digest = BigInt(`0x${sha256(material, stamp).toString("hex")}`);
  let met = (256 - bitLength(digest)) * STEPS_PER_BIT;
  for (let stride = STEPS_PER_BIT / 2; stride >= 1; stride /= 2) {
    if (digest <= stampTarget(met + stride)) met += stride;
  }
  return met;
}
