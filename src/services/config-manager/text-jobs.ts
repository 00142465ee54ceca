import { maskedDiff } from "../../config/edit/diff.js";
import { Masks } from "../../config/edit/masks.js";
import { secretKeysOf } from "../../config/edit/secret-spans.js";
import type { Catalogue } from "../../config/plugins.js";
import { readText } from "./document.js";
import { editedLines } from "./edits.js";
import type { Edit } from "./shapes.js";
import type { Snapshot } from "./snapshot.js";
import { writtenIn } from "./view.js";

type Lines = readonly string[];

/** All work on a config that parses YAML. Only plain data goes in and out, so a thread can do it. */
export function textJobs(folder: string, { types }: Catalogue) {
  return {
    async read(name: Snapshot["name"], bytes: Uint8Array) {
      return readText(folder, { name, bytes: Buffer.from(bytes) }, types);
    },
    async written(lines: Lines) {
      return writtenIn(lines, types);
    },
    async diff(before: Lines, after: Lines) {
      return maskedDiff(before, after, secretKeysOf(types));
    },
    /** `entries` has the lines of each version of the history that an edit names. */
    edited(lines: Lines, edits: readonly Edit[], entries: ReadonlyMap<number, Lines>) {
      const masks = new Masks(secretKeysOf(types));
      const linesOfEntry = (id: number): Lines => entries.get(id) ?? [];
      return editedLines(lines, edits, { types, masks, linesOfEntry });
    },
  };
}

export type TextJobs = ReturnType<typeof textJobs>;
