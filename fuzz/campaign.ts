import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { checkBounds, usage } from "./bounds.js";
import { Coverage, hints, resetCounters } from "./coverage.js";
import { type Dice, mutate } from "./mutate.js";
import { folderOf, keep } from "./places.js";
import type { Target } from "./target.js";

const TURN_CPU_MS = 20;
/** Of the inputs that a turn could start from, this many are drawn, and the least tried wins. */
const DRAWS = 3;

const dice: Dice = (bound) => Math.floor(Math.random() * bound);

/** The same for every input that fails in the same place. */
function placeOf(error: unknown): string {
  const stack = error instanceof Error ? (error.stack ?? "") : "";
  return /^ +at (?!.*\bnode:).*/m.exec(stack)?.[0] ?? String(error);
}

/** The search for inputs that break one target. It keeps those that reach new code. */
export class Campaign {
  readonly name: string;
  readonly coverage = new Coverage();
  readonly tally = { executions: 0, accepted: 0, cpuMs: 0 };
  /** The shortest input that fails at each place. */
  readonly findings = new Map<string, Buffer>();
  readonly #target: Target;
  readonly #beforeInput: (input: Buffer) => void;
  readonly #corpusFolder: string;
  readonly #corpus: Buffer[] = [];
  readonly #turnsHad: number[] = [];

  constructor(name: string, target: Target, beforeInput: (input: Buffer) => void) {
    this.name = name;
    this.#target = target;
    this.#beforeInput = beforeInput;
    this.#corpusFolder = folderOf("corpus", name);
  }

  /** Runs the seeds, and what earlier runs kept. */
  async begin(): Promise<void> {
    const files = readdirSync(this.#corpusFolder).map((file) => join(this.#corpusFolder, file));
    const kept = files.map((file) => readFileSync(file)).sort((a, b) => a.length - b.length);
    for (const input of [...(await this.#target.seeds()), ...kept]) await this.#try(input);
    if (this.coverage.branches > 0) return;
    throw new Error(`No seed of ${this.name} ran through instrumented code without a fault.`);
  }

  async takeTurn(): Promise<void> {
    const { words = [], maxBytes } = this.#target;
    const material = { dice, corpus: this.#corpus, words, hints, maxBytes };
    const parent = this.#chooseParent();
    for (const end = this.tally.cpuMs + TURN_CPU_MS; this.tally.cpuMs < end; ) {
      const input = mutate(parent, material);
      if (await this.#try(input)) keep(this.#corpusFolder, input);
    }
  }

  #chooseParent(): Buffer {
    const turnsOf = (index: number): number => this.#turnsHad[index] ?? 0;
    const drawn = Array.from({ length: DRAWS }, () => dice(this.#corpus.length));
    const [index = 0] = drawn.sort((one, other) => turnsOf(one) - turnsOf(other));
    this.#turnsHad[index] = turnsOf(index) + 1;
    return this.#corpus[index] as Buffer;
  }

  /** Whether the input joined the corpus. */
  async #try(input: Buffer): Promise<boolean> {
    const before = usage();
    this.#beforeInput(input);
    resetCounters();
    this.tally.executions++;
    try {
      // A copy, since parsers may overwrite what they read.
      if (await this.#target.run(Buffer.from(input))) this.tally.accepted++;
      checkBounds(before, usage());
      if (!this.coverage.absorb()) return false;
      this.#corpus.push(Buffer.from(input));
      return true;
    } catch (error) {
      this.#noteFinding(input, error);
      return false;
    } finally {
      this.tally.cpuMs += usage().cpuMs - before.cpuMs;
    }
  }

  #noteFinding(input: Buffer, error: unknown): void {
    const place = placeOf(error);
    const known = this.findings.get(place);
    if (known && known.length <= input.length) return;
    this.findings.set(place, input);
    if (known) return;
    // At once, in case the run is cut short.
    const file = keep(folderOf("findings", this.name), input);
    const summary = JSON.stringify(String(error).slice(0, 160));
    console.log(`${this.name}, input ${this.tally.executions}: ${summary} in ${file}`);
  }
}
