import { join } from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { Config, ConfigProblem } from "../../config/config.js";
import { sectionsAt } from "../../config/edit/spellings.js";
import { YAML_NAME } from "../../config/load.js";
import { type Catalogue, catalogueOf } from "../../config/plugins.js";
import { ConfigError, error, type Finding, isError, toProblem } from "../../config/problems.js";
import { sectionsIn } from "../../config/tree.js";
import { contentOf } from "../../config/validate/layout.js";
import { RngateError } from "../../errors.js";
import { NO_PLAN, type Plan } from "../change-plan.js";
import { adminPortFindings } from "./admin-port.js";
import { type ConfigDocument, documentOf, yamlSnapshot } from "./document.js";
import { guardFindings } from "./guard.js";
import type { History } from "./history.js";
import type { Edit, HistoryDetail, Preview, Problem } from "./shapes.js";
import type { Snapshot } from "./snapshot.js";
import { type TextJobs, textJobs } from "./text-jobs.js";
import type { TextWorker } from "./text-worker.js";
import { shownProblem, viewOf } from "./view.js";

const MOST_PROBLEMS = 200;
const MOST_NAMES_IN_SUMMARY = 4;

export interface Proposal {
  readonly preview: Preview;
  /** Absent unless it is valid. */
  readonly result?: { readonly snapshot: Snapshot; readonly config: Config };
}

export interface ReviewOptions {
  readonly folder: string;
  readonly history: History;
  readonly file: Snapshot;
  readonly running: Snapshot;
  readonly adminPort?: number;
  /** Absent where no packets could be held up. */
  readonly worker?: TextWorker;
  plan(config: Config): Plan;
  /** What the devices that are open cannot do. */
  beyondDevices?(config: Config): Finding[];
}

function summaryOf({ added, restarted, removed, settings }: Plan, diff: string): string {
  const listed = (verb: string, names: readonly string[]): string[] => {
    const more = names.length - MOST_NAMES_IN_SUMMARY;
    const shown = names.slice(0, MOST_NAMES_IN_SUMMARY).join(", ");
    return names.length === 0 ? [] : [`${verb} ${shown}${more > 0 ? ` and ${more} more` : ""}`];
  };
  const parts = [
    ...listed("Start", added),
    ...listed("Restart", restarted),
    ...listed("Stop", removed),
    ...listed("Set", settings),
  ];
  return parts.join(". ") || (diff === "" ? "No change" : "No change to what runs");
}

function previewOf(plan: Plan, problems: readonly Problem[], diff: string): Preview {
  const blocking = problems.filter(({ isBlocking }) => isBlocking);
  const shown = [...blocking, ...problems.filter(({ isBlocking }) => !isBlocking)];
  const isValid = blocking.length === 0;
  const summary = isValid ? summaryOf(plan, diff) : "Not valid";
  return { isValid, problems: shown.slice(0, MOST_PROBLEMS), diff, summary, ...plan };
}

/** What each interface and sub-interface says, to tell which ones an edit has left alone. */
function contentsOf({ root }: ConfigDocument): Map<string, string> {
  const contents = new Map<string, string>();
  for (const section of sectionsAt(root, ["interfaces"]).flatMap(sectionsIn)) {
    contents.set(section.name, contentOf(section));
    for (const inner of sectionsIn(section)) {
      contents.set(`${section.name}[${inner.name}]`, contentOf(inner));
    }
  }
  return contents;
}

/** Errors block a change unless they were there before, in an interface that it leaves alone. */
function judged(after: ConfigDocument, before: ConfigDocument): Problem[] {
  const [was, is] = [contentsOf(before), contentsOf(after)];
  const idOf = (problem: ConfigProblem): string => {
    return JSON.stringify([problem.interface, problem.code, problem.key]);
  };
  const old = new Set(before.problems.filter(isError).map(idOf));
  return after.problems.map((problem) => {
    const name = problem.interface;
    const isOld = name !== undefined && old.has(idOf(problem)) && was.get(name) === is.get(name);
    return shownProblem(problem, isError(problem) && !isOld);
  });
}

/** Whether a value stands, whole, in what the caller sent. */
function isTypedIn(edits: readonly Edit[], secret: string): boolean {
  return edits.some((edit) => {
    if (edit.kind === "interface")
      return Object.values(edit.set ?? {})
        .map(String)
        .includes(secret);
    return "text" in edit && edit.text.includes(secret);
  });
}

/** Works out what a change would do. It changes nothing. */
export class Review {
  readonly #options: ReviewOptions;
  readonly #catalogue: Catalogue;
  readonly #jobs: TextJobs;
  readonly #documents = new Map<Snapshot, ConfigDocument>();

  static async of(options: ReviewOptions): Promise<Review> {
    return new Review(options, await catalogueOf(options.folder));
  }

  private constructor(options: ReviewOptions, catalogue: Catalogue) {
    this.#options = options;
    this.#catalogue = catalogue;
    const jobs = textJobs(options.folder, catalogue);
    this.#jobs = options.worker?.offload(options.folder, jobs) ?? jobs;
  }

  async view(): Promise<ReturnType<typeof viewOf> & { allowsCode: boolean }> {
    const file = await this.#read(this.#options.file);
    const config = file.config ?? (await this.#read(this.#options.running)).config;
    const allowsCode = config?.settings.admin.allow_code === true;
    return { ...viewOf(file, await this.#jobs.written(file.lines)), allowsCode };
  }

  async configOf(snapshot: Snapshot): Promise<Config> {
    const { config, problems } = await this.#read(snapshot);
    if (config) return config;
    throw new ConfigError(problems);
  }

  /** For a whole config from someone who can write to the folder anyway. */
  async trusted(snapshot: Snapshot): Promise<Proposal> {
    const after = await this.#read(snapshot);
    return this.#proposal(after, judged(after, await this.#read(this.#options.running)));
  }

  /** For a whole config that came through the API. Its sender knows the secrets in it. */
  async uploaded(snapshot: Snapshot): Promise<Proposal> {
    const after = await this.#read(snapshot);
    const guarded = await this.#guard(after, () => true);
    return this.#proposal(after, [...guarded, ...judged(after, after)]);
  }

  /** For a config that ran before, with whatever errors it had then. */
  async restored(snapshot: Snapshot): Promise<Proposal> {
    const after = await this.#read(snapshot);
    return this.#proposal(after, judged(after, after));
  }

  async edited(edits: readonly Edit[]): Promise<Proposal> {
    if (edits.length === 0) return this.trusted(this.#options.file);
    const file = await this.#read(this.#options.file);
    try {
      const lines = await this.#linesAfter(file, edits);
      const isUnchanged = lines.join("\n") === file.lines.join("\n");
      const after = isUnchanged ? file : await this.#read(yamlSnapshot(lines, file.snapshot));
      const guarded = await this.#guard(after, (secret) => isTypedIn(edits, secret));
      await nextTurn();
      const before = file.config ? file : await this.#read(this.#options.running);
      const problems = [...judged(after, before), ...this.#beyondDevices(after)];
      // A misspelt type is better explained as that than as a plug-in.
      const isMisspelt = ({ key, interface: name }: Problem): boolean =>
        key === "type" &&
        problems.some((it) => it.isBlocking && it.code === "unknown_type" && it.interface === name);
      const all = [...guarded.filter((each) => !isMisspelt(each)), ...problems];
      return await this.#proposal(after, all);
    } catch (cause) {
      if (!(cause instanceof RngateError)) throw cause;
      return { preview: previewOf(NO_PLAN, this.#problemsOf(cause), "") };
    }
  }

  async detailOf(id: number): Promise<Omit<HistoryDetail, "isRunning">> {
    const { history } = this.#options;
    const { snapshot, ...facts } = history.get(id);
    return { ...facts, diff: await this.#diff(history.before(id)?.snapshot, snapshot) };
  }

  async #diff(before: Snapshot | undefined, after: Snapshot): Promise<string> {
    const lines = before ? (await this.#read(before)).lines : [];
    return this.#jobs.diff(lines, (await this.#read(after)).lines);
  }

  async #linesAfter(file: ConfigDocument, edits: readonly Edit[]): Promise<string[]> {
    if (file.obstacle && edits[0]?.kind !== "history") throw file.obstacle;
    const entries = new Map<number, readonly string[]>();
    for (const edit of edits) {
      if (edit.kind !== "history" || entries.has(edit.id)) continue;
      const { name, bytes } = this.#options.history.get(edit.id).snapshot;
      const { lines, obstacle } = await this.#jobs.read(name, bytes);
      if (obstacle) throw new ConfigError(obstacle);
      entries.set(edit.id, lines);
    }
    return this.#jobs.edited(file.lines, edits, entries);
  }

  #problemsOf(cause: RngateError): Problem[] {
    if (cause instanceof ConfigError) {
      return cause.problems.map((problem) => shownProblem(problem, isError(problem)));
    }
    const { code, message } = cause;
    return [{ ...error(code, {}, message), message, isBlocking: true }];
  }

  async #guard(after: ConfigDocument, isTyped: (secret: string) => boolean): Promise<Problem[]> {
    const file = await this.#read(this.#options.file);
    const running = await this.#read(this.#options.running);
    return this.#blocking([
      ...guardFindings(after, [file, running], isTyped),
      ...adminPortFindings(this.#options.adminPort, after.config, running.config),
    ]);
  }

  #beyondDevices({ config }: ConfigDocument): Problem[] {
    return this.#blocking((config && this.#options.beyondDevices?.(config)) ?? []);
  }

  #blocking(findings: readonly Finding[]): Problem[] {
    const file = join(this.#options.folder, YAML_NAME);
    return findings.map((each) => shownProblem(toProblem(file, each), true));
  }

  async #proposal(
    { snapshot, config }: ConfigDocument,
    problems: readonly Problem[],
  ): Promise<Proposal> {
    const { running, plan } = this.#options;
    const isValid = config && !problems.some(({ isBlocking }) => isBlocking);
    const diff = await this.#diff(running, snapshot);
    const preview = previewOf(isValid ? plan(config) : NO_PLAN, problems, diff);
    return isValid ? { preview, result: { snapshot, config } } : { preview };
  }

  async #read(snapshot: Snapshot): Promise<ConfigDocument> {
    const known = this.#documents.get(snapshot);
    if (known) return known;
    const text = await this.#jobs.read(snapshot.name, snapshot.bytes);
    const document = documentOf(this.#options.folder, snapshot, text, this.#catalogue);
    this.#documents.set(snapshot, document);
    return document;
  }
}
