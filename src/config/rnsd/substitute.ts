import type { Written } from "../../schema/option.js";
import { LIMITS } from "../limits.js";
import { type Entry, entriesIn, type Section, sectionsIn } from "../tree.js";

/** The values that `%(name)s` can reach from one section, as they were written. */
interface Scope {
  readonly names: ReadonlyMap<string, { entry: Entry; written: Written }>;
  readonly outer: Scope | undefined;
}

const SUBSTITUTED = "holds %(name)s, which stands for the value of the key of that name";

class Substitution {
  #stepsInValue = 0;
  #length = 0;

  /** Fills in every value below `section`. */
  apply(section: Section, outer?: Scope): void {
    const defaults = sectionsIn(section).filter(({ name }) => name === "DEFAULT");
    const reachable = [...defaults, section].flatMap(entriesIn);
    const names = new Map(reachable.map((entry) => [entry.name, { entry, written: entry.value }]));
    const scope = { names, outer };
    for (const entry of entriesIn(section)) this.#fill(entry, scope);
    for (const child of sectionsIn(section)) this.apply(child, scope);
  }

  #fill(entry: Entry, scope: Scope): void {
    this.#stepsInValue = 0;
    const items = [entry.value].flat().map((item) => this.#expand(item, scope));
    if (items.every((item) => item !== undefined)) {
      entry.value = typeof entry.value === "string" ? items.join("") : items;
      if (this.#stepsInValue > 0) entry.caution = SUBSTITUTED;
    } else {
      entry.fault = `${SUBSTITUTED}, but that is missing, a list, circular or too long. Mend that key, or write the value out`;
    }
  }

  #expand(text: string, scope: Scope): string | undefined {
    let result = "";
    let done = 0;
    for (let start = text.indexOf("%("); start >= 0; ) {
      const end = text.indexOf(")", start);
      if (end < 0) break;
      if (text[end + 1] === "s") {
        const value = this.#lookUp(text.slice(start + 2, end), scope);
        if (value === undefined) return undefined;
        result += text.slice(done, start) + value;
        done = end + 2;
      }
      start = text.indexOf("%(", end);
    }
    return result + text.slice(done);
  }

  #lookUp(name: string, from: Scope): string | undefined {
    if (++this.#stepsInValue > LIMITS.substitutions) return undefined;
    let scope: Scope | undefined = from;
    while (scope && !scope.names.has(name)) scope = scope.outer;
    const found = scope?.names.get(name);
    if (typeof found?.written !== "string") return undefined;
    this.#length += found.written.length;
    if (this.#length > LIMITS.expandedLength) return undefined;
    found.entry.referenced = true;
    // Names within that value are looked up from where it is used, not from where it stands.
    return this.#expand(found.written, from);
  }
}

/** Replaces each `%(name)s` by the nearest value of that name, as rnsd does on reading. */
export function substitute(root: Section): void {
  new Substitution().apply(root);
}
