import { accessSync, constants, statfsSync } from "node:fs";
import { codeOf } from "../errors.js";
import type { StorageAlarm } from "./recovery.js";

/** Less than this does not hold a config with its way back. */
const LEAST_FREE_BYTES = 64 * 1024;

export interface FaultBoard {
  post(subject: string, notice: { code: string; message: string }): void;
  clear(subject: string): void;
}

function diskFault(folder: string): string | undefined {
  try {
    accessSync(folder, constants.W_OK);
    const { blocks, bsize, bavail, bfree, files, ffree } = statfsSync(folder);
    const freeBytes = bsize * (process.getuid?.() === 0 ? bfree : bavail);
    // Some file systems give no figures.
    const isFull = (blocks > 0 && freeBytes < LEAST_FREE_BYTES) || (files > 0 && ffree === 0);
    return isFull ? "full" : undefined;
  } catch (error) {
    return codeOf(error) === "EROFS" ? "read-only" : undefined;
  }
}

/** Shows the faults of one folder's storage, and repeats what failed once the disk allows. */
export class StorageWatch {
  readonly #folder: string;
  readonly #board: FaultBoard;
  readonly #retries = new Map<string, () => void>();

  constructor(folder: string, board: FaultBoard) {
    this.#folder = folder;
    this.#board = board;
  }

  readonly alarm: StorageAlarm = (file, problem, retry) => {
    if (retry) this.#retries.set(file, retry);
    else this.#retries.delete(file);
    if (problem === undefined) this.#board.clear(file);
    else this.#board.post(file, { code: "storage_fault", message: `${file}: ${problem}.` });
  };

  /** Asks the disk itself, since a quiet gateway may write nothing for hours. */
  check(): void {
    const fault = diskFault(this.#folder);
    const outcome = "Routing goes on, but nothing is saved until that is mended";
    this.alarm(this.#folder, fault && `its disk is ${fault}. ${outcome}`);
    if (fault) return;
    const retries = [...this.#retries.values()];
    this.#retries.clear();
    for (const retry of retries) retry();
  }
}
