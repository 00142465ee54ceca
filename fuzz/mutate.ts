/** A whole number below the bound. */
export type Dice = (bound: number) => number;

export interface Hints {
  readonly texts: readonly string[];
  readonly numbers: readonly number[];
}

export interface Material {
  readonly dice: Dice;
  /** Other inputs, to borrow pieces from. */
  readonly corpus: readonly Buffer[];
  readonly words: readonly string[];
  readonly hints: Hints;
  readonly maxBytes: number;
}

type Mutation = (input: Buffer, material: Material) => Buffer;

const NOTHING = Buffer.alloc(0);
const EDGE_NUMBERS = [0, 1, 0x7f, 0x80, 0xff, 0x100, 0x7fff, 0xffff, 2 ** 31, 2 ** 32 - 1];
const EDGE_DIGITS = ["0", "-1", "0.5", "256", "65536", "4294967296", "1e99", "9".repeat(400)];

function pick<Item>(items: readonly Item[], dice: Dice): Item | undefined {
  return items[dice(items.length)];
}

/** Mostly short, now and then as long as is allowed. */
function someLength(most: number, dice: Dice): number {
  return Math.min(most, 1 + dice(2 ** dice(13)));
}

function somePiece(bytes: Buffer, dice: Dice): Buffer {
  const start = dice(bytes.length);
  return bytes.subarray(start, start + someLength(bytes.length, dice));
}

function someLine(bytes: Buffer, dice: Dice): [start: number, end: number] {
  const place = dice(bytes.length);
  const end = bytes.indexOf("\n", place) + 1 || bytes.length;
  return [bytes.subarray(0, place).lastIndexOf("\n") + 1, end];
}

function spliced(input: Buffer, start: number, removed: number, added: Buffer): Buffer {
  return Buffer.concat([input.subarray(0, start), added, input.subarray(start + removed)]);
}

/** Inserts the piece, or writes it over what is there. */
function placed(input: Buffer, piece: Buffer, dice: Dice): Buffer {
  return spliced(input, dice(input.length + 1), dice(2) * piece.length, piece);
}

function withByte(input: Buffer, dice: Dice, change: (byte: number) => number): Buffer {
  const place = dice(input.length);
  return spliced(input, place, 1, Buffer.of(change(input[place] ?? 0)));
}

function withMatch(input: Buffer, pattern: RegExp, text: string, dice: Dice): Buffer {
  const match = pick([...input.toString("latin1").matchAll(pattern)], dice);
  return match ? spliced(input, match.index, match[0].length, Buffer.from(text)) : input;
}

function someWord({ words, hints, dice }: Material): string {
  return pick(words.length > 0 && dice(3) > 0 ? words : hints.texts, dice) ?? "";
}

const MUTATIONS: readonly Mutation[] = [
  (input, { dice }) => withByte(input, dice, (byte) => byte ^ (1 << dice(8))),
  (input, { dice }) => withByte(input, dice, (byte) => byte + dice(17) - 8),
  (input, { dice }) => withByte(input, dice, () => dice(256)),
  (input, { dice }) => placed(input, Buffer.of(0x20 + dice(0x5f)), dice),
  (input, { dice }) => spliced(input, dice(input.length), someLength(input.length, dice), NOTHING),
  (input, { dice, corpus }) => placed(input, somePiece(pick(corpus, dice) ?? input, dice), dice),
  (input, material) => placed(input, Buffer.from(someWord(material)), material.dice),
  (input, material) => withMatch(input, /[\w.-]+/g, someWord(material), material.dice),
  (input, { dice }) => withMatch(input, /\d+/g, pick(EDGE_DIGITS, dice) ?? "", dice),
  function repeatPiece(input, { dice, maxBytes }) {
    const start = dice(input.length);
    const piece = input.subarray(start, start + 1 + dice(8));
    const run = Buffer.alloc(someLength(maxBytes, dice), piece.length > 0 ? piece : 0);
    return spliced(input, start, 0, run);
  },
  function writeNumber(input, { dice, hints }) {
    const bytes = Buffer.alloc(4);
    bytes.writeUInt32LE((pick(dice(2) ? hints.numbers : EDGE_NUMBERS, dice) ?? 0) >>> 0);
    const piece = bytes.subarray(0, 1 << dice(3));
    return spliced(input, dice(input.length), piece.length, dice(2) ? piece : piece.reverse());
  },
  function borrowLine(input, { dice, corpus }) {
    const other = pick(corpus, dice) ?? input;
    const [start, end] = someLine(input, dice);
    return spliced(input, start, dice(2) * (end - start), other.subarray(...someLine(other, dice)));
  },
];

/** One to eight changes. The input itself is left as it is. */
export function mutate(input: Buffer, material: Material): Buffer {
  const { dice, maxBytes } = material;
  let result = input;
  for (let left = 1 + dice(1 << dice(4)); left > 0; left--) {
    const mutation = pick(MUTATIONS, dice) as Mutation;
    result = mutation(result, material).subarray(0, maxBytes);
  }
  return result;
}
