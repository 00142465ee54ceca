import { createHash } from "node:crypto";
import { rmSync } from "node:fs";
import { join } from "node:path";
import * as v from "valibot";
import { codeOf } from "../../src/errors.js";
import { Offset } from "../../src/interfaces/rnode/eeprom.js";
import { layoutOf } from "../../src/storage/layout.js";
import { setAside } from "../../src/storage/recovery.js";
import { readRecord, writeRecord } from "../stored-files.js";
import type { Target } from "./target.js";

const Unfinished = v.object({
  board: v.optional(v.string()),
  identity: v.optional(v.object({ product: v.number(), model: v.number(), revision: v.number() })),
});
const Variant = v.object({ board: v.string() });

/** What a job had settled before it was cut off, and the board may no longer be able to say. */
export type Unfinished = v.InferOutput<typeof Unfinished>;
export type BoardIdentity = NonNullable<Unfinished["identity"]>;

function digestOf(data: string | Buffer): string {
  return createHash("sha256").update(data).digest("hex").slice(0, 16);
}

/** Both kinds only spare the operator a question, so a damaged one is no reason to stop. */
function readHint<Content>(
  path: string,
  schema: v.GenericSchema<unknown, Content>,
): Content | undefined {
  try {
    return readRecord(path, schema);
  } catch (error) {
    if (codeOf(error) !== "file_damaged") throw error;
    setAside(path);
    return undefined;
  }
}

/** What is remembered of boards between jobs. */
export class BoardRecords {
  readonly #folder: string;
  readonly #unfinished: readonly string[];

  constructor(configFolder: string, target: Target) {
    this.#folder = layoutOf(configFolder).rnodeBoards;
    // A bootloader may not give the serial number that the firmware does.
    const socket = target.port?.usb?.socket;
    const keys = new Set([target.key, ...(socket ? [`socket ${socket}`] : [])]);
    this.#unfinished = [...keys].map((key) => join(this.#folder, `job-${digestOf(key)}.json`));
  }

  unfinished(): Unfinished | undefined {
    return this.#unfinished.map((path) => readHint(path, Unfinished)).find(Boolean);
  }

  /** Before the first change to the board. */
  begin(plan: Unfinished): void {
    for (const path of this.#unfinished) writeRecord(path, plan);
  }

  finish(): void {
    for (const path of this.#unfinished) rmSync(path, { force: true });
  }

  /** Some boards that need different firmware have the same product and model. */
  boardOf(eeprom: Buffer): string | undefined {
    return readHint(this.#variantPath(eeprom), Variant)?.board;
  }

  rememberBoard(eeprom: Buffer, board: string): void {
    writeRecord(this.#variantPath(eeprom), { board });
  }

  #variantPath(eeprom: Buffer): string {
    return join(this.#folder, `board-${digestOf(eeprom.subarray(0, Offset.lock))}.json`);
  }
}
