// SHA-256's compression function (FIPS 180-4), for stamp mining alone: no library lets a search
// resume from a finished block without allocating. Whatever it finds is checked by node:crypto.

function firstPrimes(count: number): number[] {
  const primes: number[] = [];
  for (let candidate = 2; primes.length < count; candidate++) {
    if (primes.every((prime) => candidate % prime !== 0)) primes.push(candidate);
  }
  return primes;
}

function fractionBits(value: number): number {
  return Math.floor((value % 1) * 2 ** 32);
}

export const BLOCK_WORDS = 16;
export const ROUNDS = 64;
export const INITIAL_STATE: readonly number[] = firstPrimes(8).map(Math.sqrt).map(fractionBits);
const ROUND_CONSTANTS = Int32Array.from(firstPrimes(ROUNDS).map(Math.cbrt).map(fractionBits));

function rotate(word: number, bits: number): number {
  return (word >>> bits) | (word << (32 - bits));
}

function scheduledWord(words: Int32Array, round: number): number {
  const early = words[round - 15] as number;
  const late = words[round - 2] as number;
  const mixedEarly = rotate(early, 7) ^ rotate(early, 18) ^ (early >>> 3);
  const mixedLate = rotate(late, 17) ^ rotate(late, 19) ^ (late >>> 10);
  const carried = (words[round - 16] as number) + (words[round - 7] as number);
  return (carried + mixedEarly + mixedLate) | 0;
}

/**
 * Runs the rounds from `from` up to `to`. `words` holds a block in its first 16 places, and room
 * for one word a round. Round n is the first to read word n.
 */
export function runRounds(
  state: Int32Array,
  words: Int32Array,
  from: number,
  to: number,
  result: Int32Array,
): void {
  let a = state[0] as number;
  let b = state[1] as number;
  let c = state[2] as number;
  let d = state[3] as number;
  let e = state[4] as number;
  let f = state[5] as number;
  let g = state[6] as number;
  let h = state[7] as number;
  for (let round = from; round < to; round++) {
    const word = round < BLOCK_WORDS ? (words[round] as number) : scheduledWord(words, round);
    words[round] = word;
    const input = (ROUND_CONSTANTS[round] as number) + word;
    const choice = g ^ (e & (f ^ g));
    const first = (h + (rotate(e, 6) ^ rotate(e, 11) ^ rotate(e, 25)) + choice + input) | 0;
    const majority = (a & b) | (c & (a | b));
    const second = ((rotate(a, 2) ^ rotate(a, 13) ^ rotate(a, 22)) + majority) | 0;
    h = g;
    g = f;
    f = e;
    e = (d + first) | 0;
    d = c;
    c = b;
    b = a;
    a = (first + second) | 0;
  }

  result[0] = a;
  result[1] = b;
  result[2] = c;
  result[3] = d;
  result[4] = e;
  result[5] = f;
  result[6] = g;
  result[7] = h;
}

/** A block ends with the sum of the state before it and the result of its rounds. */
export function addState(addend: Int32Array, sum: Int32Array): void {
  for (let index = 0; index < sum.length; index++) {
    sum[index] = (sum[index] as number) + (addend[index] as number);
  }
}

/** Moves `state` on by one whole block. */
export function compress(state: Int32Array, words: Int32Array, scratch: Int32Array): void {
  runRounds(state, words, 0, ROUNDS, scratch);
  addState(scratch, state);
}
