import { closeSync, openSync, readSync, truncateSync, writeFileSync, writeSync } from "node:fs";
import { basename, join } from "node:path";
import { BOOT, bootStateConfig, DATA } from "../../../deploy/image/build/layout.js";
import { outputOf, run } from "../../../deploy/image/build/shell.js";
import type { Scope } from "../../support/scope.js";
import { built } from "./built.js";

/** QEMU wants a power of two. */
export const CARD_BYTES = 4 * 1024 ** 3;

/** A freshly written card, and what a computer with a card reader can do to it. */
export class Card {
  readonly folder: string;
  readonly file: string;
  readonly #bootStateConfig: string;

  constructor(scope: Scope) {
    this.folder = scope.folder();
    this.file = join(this.folder, "card.img");
    run("cp", ["--sparse=always", built().card, this.file]);
    truncateSync(this.file, CARD_BYTES);
    this.#bootStateConfig = join(this.folder, "fw_env.config");
    writeFileSync(this.#bootStateConfig, bootStateConfig(this.file));
  }

  get #fat(): string[] {
    return ["-i", `${this.file}@@${BOOT.start}`];
  }

  bootFiles(): string[] {
    const paths = outputOf("mdir", [...this.#fat, "-b", "::"]).trim();
    return paths.split("\n").map((path) => path.replace("::/", ""));
  }

  readBootFile(name: string): string {
    return outputOf("mtype", [...this.#fat, `::${name}`]);
  }

  /** Returns where the copy is. */
  copyBootFile(name: string): string {
    const copy = join(this.folder, basename(name));
    run("mcopy", [...this.#fat, "-n", `::${name}`, copy]);
    return copy;
  }

  writeBootFile(name: string, content: string | Buffer): void {
    run("mcopy", [...this.#fat, "-o", "-", `::${name}`], { input: content });
  }

  deleteBootFile(name: string): void {
    run("mdel", [...this.#fat, `::${name}`]);
  }

  /** As the tool that RAUC uses reads it. */
  bootState(): Record<string, string> {
    const lines = outputOf("fw_printenv", ["-c", this.#bootStateConfig]).trim().split("\n");
    return Object.fromEntries(lines.map((line) => line.split("=")));
  }

  setBootState(name: string, value: string): void {
    run("fw_setenv", ["-c", this.#bootStateConfig, name, value]);
  }

  /** Runs a request of debugfs that may change the data partition. */
  editData(request: string): string {
    return outputOf("debugfs", ["-w", "-R", request, `${this.file}?offset=${DATA.start}`]);
  }

  read(offset: number, length: number): Buffer {
    const bytes = Buffer.alloc(length);
    const descriptor = openSync(this.file, "r");
    readSync(descriptor, bytes, 0, length, offset);
    closeSync(descriptor);
    return bytes;
  }

  write(offset: number, bytes: Uint8Array): void {
    const descriptor = openSync(this.file, "r+");
    writeSync(descriptor, bytes, 0, bytes.length, offset);
    closeSync(descriptor);
  }
}
