import type { Written } from "../schema/option.js";

interface Located {
  readonly name: string;
  readonly line: number;
  /** The comments above it, each with its `#`. An empty string is a blank line. */
  readonly above: readonly string[];
  /** The comment at the end of its line, with its `#`. */
  readonly beside?: string | undefined;
  /** Another place takes its value from here, by a YAML alias or by `%(name)s`. */
  referenced?: boolean;
}

export interface Entry extends Located {
  readonly kind: "entry";
  value: Written;
  /** Quoted in YAML, where that makes `None` text. Quotes mean no such thing to rnsd. */
  readonly literal?: boolean;
  /** Why the value cannot be used. It reads on from the key. */
  fault?: string | undefined;
  /** How the value may differ from what its writer meant. It reads on from the key. */
  caution?: string | undefined;
}

export interface Section extends Located {
  readonly kind: "section";
  /** In the order of the file, repeats included. */
  readonly children: Node[];
  /** What could not be read in here. The texts never quote the file. */
  readonly faults: Fault[];
}

export interface Fault {
  readonly line: number;
  readonly text: string;
}

export type Node = Entry | Section;

/** A config file of either format, before any meaning is given to it. */
export interface Tree {
  readonly root: Section;
  /** The comments after the last value. */
  readonly below: readonly string[];
}

export function newSection(place: Pick<Located, "name" | "line"> & Partial<Located>): Section {
  return { above: [], ...place, kind: "section", children: [], faults: [] };
}

export function sectionsIn(section: Section): Section[] {
  return section.children.filter((child) => child.kind === "section");
}

export function entriesIn(section: Section): Entry[] {
  return section.children.filter((child) => child.kind === "entry");
}

export function descendantsOf(section: Section): Node[] {
  return section.children.flatMap((child) => {
    return child.kind === "section" ? [child, ...descendantsOf(child)] : [child];
  });
}

export function faultsWithin(section: Section): Fault[] {
  return [...section.faults, ...sectionsIn(section).flatMap(faultsWithin)];
}
