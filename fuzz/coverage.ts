// Jazzer.js rewrites our sources as they load, so that they count branches and report comparisons.
// Its libFuzzer binary needs glibc 2.38, which Debian 12 lacks, so the counts come here instead.
import { register } from "node:module";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type { Hints } from "./mutate.js";
import { JAZZER_FOLDER } from "./places.js";

const MAX_BRANCHES = 1 << 17;
const MAX_HINTS = 64;

const counters = new Uint8Array(MAX_BRANCHES);
const counterWords = new Uint32Array(counters.buffer);
let branchCount = 0;

/** A bit for each order of magnitude: a loop that runs 20 times is no news after 19. */
const MAGNITUDES = Uint8Array.from(counters.subarray(0, 256), (_, count) => {
  return 1 << [1, 2, 3, 7, 15, 31, 127, 255].findIndex((most) => count <= most);
});

/** Constants that the code compared something with lately. */
export const hints = { texts: [] as string[], numbers: [] as number[] } satisfies Hints;
let hintCount = 0;

function hint(value: unknown): void {
  const list: unknown[] = typeof value === "string" ? hints.texts : hints.numbers;
  if (typeof value !== "string" && !Number.isInteger(value)) return;
  list[list.length < MAX_HINTS ? list.length : hintCount++ % MAX_HINTS] = value;
}

function compare(left: number, right: number, operator: string): boolean {
  if (left !== right) hint(right);
  switch (operator) {
    case "===":
      return left === right;
    case "!==":
      return left !== right;
    case "<":
      return left < right;
    case "<=":
      return left <= right;
    case ">":
      return left > right;
    case ">=":
      return left >= right;
    default:
      throw new Error(`The fuzzer does not know the operator ${operator}.`);
  }
}

function traceCase(_subject: unknown, label: unknown): unknown {
  hint(label);
  return label;
}

function createModuleCounters(count: number): Uint8Array {
  branchCount += count;
  return new Uint8Array(counters.buffer, branchCount - count, count);
}

/** For every module of the product that is imported from now on. */
export function instrument(): void {
  Object.assign(globalThis, {
    Fuzzer: {
      coverageTracker: { createModuleCounters },
      tracer: { traceStrCmp: compare, traceNumberCmp: compare, traceAndReturn: traceCase },
    },
    __jazzer_registerSourceMap: () => {},
  });
  const loader = join(JAZZER_FOLDER, "node_modules/@jazzer.js/instrumentor/dist/esm-loader.mjs");
  const includes = ["src", "firmware-tools"].map((folder) => `${resolve(folder)}/`);
  register(pathToFileURL(loader), { data: { includes, excludes: [], coverage: false } });
}

export function resetCounters(): void {
  counters.fill(0, 0, branchCount);
}

/** What the inputs of one target have reached. */
export class Coverage {
  branches = 0;
  readonly #seen = new Uint8Array(MAX_BRANCHES);

  /** Whether the code did something new since `resetCounters`. */
  absorb(): boolean {
    let isNew = false;
    for (let word = 0; 4 * word < branchCount; word++) {
      if (counterWords[word] === 0) continue;
      for (let branch = 4 * word; branch < 4 * word + 4; branch++) {
        if (this.#note(branch)) isNew = true;
      }
    }
    return isNew;
  }

  #note(branch: number): boolean {
    const count = counters[branch] as number;
    const magnitude = MAGNITUDES[count] as number;
    const seen = this.#seen[branch] as number;
    if (count === 0 || seen & magnitude) return false;
    if (seen === 0) this.branches++;
    this.#seen[branch] = seen | magnitude;
    return true;
  }
}
