import { createHash } from "node:crypto";
import { rmSync } from "node:fs";
import { join } from "node:path";
import * as v from "valibot";
import { codeOf } from "../../src/errors.js";
import { Offset } from "../../src/interfaces/rnode/eeprom.js";
import { layoutOf } from "../../src/storage/layout.js";
import { setAside } from "../../src/storage/recovery.js";
import { readRecord, writeRecord } from "../stored-files.js";

const Unfinished = v.object({
  job: v.string(),
  board: v.optional(v.string()),
  identity: v.optional(v.object({ product: v.number(), model: v.number(), revision: v.number() })),
});
const Variant = v.object({ board: v.string() });

/** What a board had said of itself before a job was cut off, and may no longer be able to say. */
export type Unfinished = Omit<v.InferOutput<typeof Unfinished>, "job">;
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
  readonly #unfinished: string;
  readonly #job: string;

  constructor(configFolder: string, boardKey: string, job: string) {
    this.#folder = layoutOf(configFolder).rnodeBoards;
    this.#unfinished = join(this.#folder, `job-${digestOf(boardKey)}.json`);
    this.#job = job;
  }

  /** USB cannot tell all boards apart, so only a job that carries on gets to know. */
  unfinished(): Unfinished | undefined {
    const record = readHint(this.#unfinished, Unfinished);
    return record?.job === this.#job || this.#job === "repair" ? record : undefined;
  }

  /** Before the first change to the board. */
  begin({ board, identity }: Unfinished): void {
    writeRecord(this.#unfinished, { job: this.#job, board, identity });
  }

  finish(): void {
    rmSync(this.#unfinished, { force: true });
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
