import { existsSync } from "node:fs";
import * as v from "valibot";
import { messageOf } from "../errors.js";
import { readFileIfPresent, writeFileDurably } from "./durable-file.js";
import { newerFormatProblem, persist, type StorageAlarm, setAside, Versioned } from "./recovery.js";

/** A small JSON file that the gateway can run without. Its faults raise the alarm, and never throw. */
export class VersionedFile<Content extends { readonly version: number }> {
  readonly #path: string;
  readonly #alarm: StorageAlarm;
  #mayWrite = true;
  #isDamageInPlace = false;

  constructor(path: string, alarm: StorageAlarm) {
    this.#path = path;
    this.#alarm = alarm;
  }

  /** Gives `empty`, which has the current version, unless the file holds something usable. */
  read(schema: v.GenericSchema<unknown, Content>, empty: Content): Content {
    try {
      const text = readFileIfPresent(this.#path)?.toString();
      if (text === undefined) return empty;
      const versioned = v.safeParse(Versioned, text);
      if (versioned.success && versioned.output.version > empty.version) {
        this.#mayWrite = false;
        this.#alarm(this.#path, newerFormatProblem(versioned.output.version));
        return empty;
      }
      const content = v.safeParse(schema, versioned.output);
      if (content.success) return content.output;
      this.#setAside();
    } catch (error) {
      // What it holds may be good, so it must not be replaced.
      this.#mayWrite = false;
      this.#alarm(this.#path, `it could not be read, so nothing is saved: ${messageOf(error)}`);
    }
    return empty;
  }

  /** Whether it was saved. If not, the alarm has said why. */
  write(content: Content): boolean {
    if (!this.#mayWrite) return false;
    const text = `${JSON.stringify(content, undefined, 2)}\n`;
    return persist(this.#path, this.#alarm, "it could not be written", () => {
      if (this.#isDamageInPlace && existsSync(this.#path)) setAside(this.#path);
      this.#isDamageInPlace = false;
      writeFileDurably(this.#path, text);
    });
  }

  #setAside(): void {
    try {
      this.#alarm(this.#path, `it was damaged, and is now at ${setAside(this.#path)}`);
    } catch (error) {
      this.#isDamageInPlace = true;
      this.#alarm(this.#path, `it is damaged, and cannot be set aside yet: ${messageOf(error)}`);
    }
  }
}
