// SHA-256's compression function (FIPS 180-4) on four blocks at once, for stamp mining alone: no
// library lets a search resume from a finished block without allocating. Whatever it finds is
// checked by node:crypto.
import {
  add,
  and,
  assemble,
  type Code,
  get,
  LANES,
  load,
  set,
  shiftLeft,
  shiftRight,
  smallNumber,
  store,
  VECTOR_BYTES,
  type VectorFunction,
  xor,
} from "./vector-code.js";

export const STATE_WORDS = 8;
export const BLOCK_WORDS = 16;
const ROUNDS = 64;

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

export const INITIAL_STATE = firstPrimes(STATE_WORDS).map(Math.sqrt).map(fractionBits);

/** The function's variables. The first three are its parameters, and hold addresses. */
const [STATE, BLOCK, RESULT, FIRST_REGISTER] = [0, 1, 2, 3];
const FIRST_WORD = FIRST_REGISTER + STATE_WORDS;
/** The round constants lie at the start of the memory. */
const CONSTANTS = smallNumber(0);

/** The standard's registers a to h are 0 to 7. Instead of moving, they change names each round. */
function registerOf(round: number, register: number): number {
  return FIRST_REGISTER + ((ROUNDS + register - round) % STATE_WORDS);
}

/** Only the latest 16 words of the schedule are needed. */
function wordOf(round: number): number {
  return FIRST_WORD + (round % BLOCK_WORDS);
}

function rotations(word: Code, ...amounts: number[]): Code {
  return xor(...amounts.flatMap((bits) => [shiftRight(word, bits), shiftLeft(word, 32 - bits)]));
}

function scheduledWord(round: number): Code {
  if (round < BLOCK_WORDS) return load(get(BLOCK), round);
  const back = (rounds: number): Code => get(wordOf(round - rounds));
  const mixedEarly = xor(rotations(back(15), 7, 18), shiftRight(back(15), 3));
  const mixedLate = xor(rotations(back(2), 17, 19), shiftRight(back(2), 10));
  return add(back(16), back(7), mixedEarly, mixedLate);
}

function roundStatements(round: number): Code[] {
  const at = (register: number): Code => get(registerOf(round, register));
  const [a, b, c, d, e, f, g, h] = [at(0), at(1), at(2), at(3), at(4), at(5), at(6), at(7)];
  const input = add(load(CONSTANTS, round), get(wordOf(round)));
  const choice = xor(g, and(e, xor(f, g)));
  const majority = xor(b, and(xor(a, b), xor(b, c)));
  // A register is read when the code runs, so after its first change h is the standard's T1.
  return [
    set(wordOf(round), scheduledWord(round)),
    set(registerOf(round, 7), add(h, input, choice, rotations(e, 6, 11, 25))),
    set(registerOf(round, 3), add(d, h)),
    set(registerOf(round, 7), add(h, majority, rotations(a, 2, 13, 22))),
  ];
}

function compression(): Code[] {
  const registers = [...Array(STATE_WORDS).keys()];
  const before = (register: number): Code => load(get(STATE), register);
  const after = (register: number): Code => get(registerOf(ROUNDS, register));
  return [
    ...registers.map((register) => set(registerOf(0, register), before(register))),
    ...[...Array(ROUNDS).keys()].flatMap(roundStatements),
    ...registers.map((each) => store(get(RESULT), each, add(before(each), after(each)))),
  ];
}

/** A state or a block. Word n of each lane lies at `words[LANES * n + lane]`. */
export interface LaneWords {
  readonly address: number;
  readonly words: Uint32Array;
}

/** Gives every lane the same words. */
export function fillLanes({ words }: LaneWords, values: readonly number[]): void {
  for (const [index, value] of values.entries()) {
    words.fill(value, LANES * index, LANES * (index + 1));
  }
}

export class Sha256Lanes {
  readonly #compress: VectorFunction["run"];
  readonly #memory: ArrayBuffer;
  #usedBytes = 0;

  private constructor({ run, memory }: VectorFunction) {
    this.#compress = run;
    this.#memory = memory.buffer;
    fillLanes(this.allocate(ROUNDS), firstPrimes(ROUNDS).map(Math.cbrt).map(fractionBits));
  }

  /** Undefined where WebAssembly's vectors do not run. */
  static create(): Sha256Lanes | undefined {
    const assembled = assemble(FIRST_REGISTER, STATE_WORDS + BLOCK_WORDS, compression());
    return assembled && new Sha256Lanes(assembled);
  }

  allocate(count: number): LaneWords {
    const address = this.#usedBytes;
    this.#usedBytes += count * VECTOR_BYTES;
    return { address, words: new Uint32Array(this.#memory, address, count * LANES) };
  }

  /** Moves a state on by one block. The result may take the state's place. */
  compress(state: LaneWords, block: LaneWords, result: LaneWords): void {
    this.#compress(state.address, block.address, result.address);
  }
}
