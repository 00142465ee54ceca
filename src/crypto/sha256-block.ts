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

export const INITIAL_STATE: readonly number[] = firstPrimes(8).map(Math.sqrt).map(fractionBits);
const ROUND_CONSTANTS = Int32Array.from(firstPrimes(64).map(Math.cbrt).map(fractionBits));

function rotate(word: number, bits: number): number {
  return (word >>> bits) | (word << (32 - bits));
}

/** `words` holds a block in its first 16 places, and gets the other 48. */
export function expand(words: Int32Array): void {
  for (let index = 16; index < 64; index++) {
    const early = words[index - 15] as number;
    const late = words[index - 2] as number;
    const mixedEarly = rotate(early, 7) ^ rotate(early, 18) ^ (early >>> 3);
    const mixedLate = rotate(late, 17) ^ rotate(late, 19) ^ (late >>> 10);
    const carried = (words[index - 16] as number) + (words[index - 7] as number);
    words[index] = carried + mixedEarly + mixedLate;
  }
}

/** `words` is a block that has been expanded. */
export function compress(state: Int32Array, words: Int32Array, result: Int32Array): void {
  let a = state[0] as number;
  let b = state[1] as number;
  let c = state[2] as number;
  let d = state[3] as number;
  let e = state[4] as number;
  let f = state[5] as number;
  let g = state[6] as number;
  let h = state[7] as number;
  for (let round = 0; round < 64; round++) {
    const input = (ROUND_CONSTANTS[round] as number) + (words[round] as number);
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

  result[0] = (state[0] as number) + a;
  result[1] = (state[1] as number) + b;
  result[2] = (state[2] as number) + c;
  result[3] = (state[3] as number) + d;
  result[4] = (state[4] as number) + e;
  result[5] = (state[5] as number) + f;
  result[6] = (state[6] as number) + g;
  result[7] = (state[7] as number) + h;
}
