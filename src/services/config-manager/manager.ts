import { createHmac, randomBytes } from "node:crypto";
import type { Config } from "../../config/config.js";
import type { Finding } from "../../config/problems.js";
import { messageOf, RngateError } from "../../errors.js";
import type { StorageAlarm } from "../../storage/recovery.js";
import type { Logger } from "../../telemetry/logger.js";
import type { Clock } from "../../transport/environment.js";
import type { Plan } from "../change-plan.js";
import { Countdown } from "./countdown.js";
import { History, type Source } from "./history.js";
import { Journal } from "./journal.js";
import { ChangeRefused, staleRevision } from "./refusal.js";
import type { Proposal, Review } from "./review.js";
import type {
  Applied,
  ConfigState,
  ConfigView,
  EditRequest,
  HistoryDetail,
  HistoryEntry,
  Preview,
} from "./shapes.js";
import {
  isSame,
  readSnapshot,
  replaceKey,
  type Snapshot,
  trySnapshot,
  writeSnapshot,
} from "./snapshot.js";
import { TextWorker } from "./text-worker.js";
import { Turns } from "./turns.js";

const FULL_RESTART = { restartsGateway: true, restartsAdmin: true, needsConfirming: true };

/** What the manager needs of whatever runs the gateway. */
export interface ConfigHost {
  plan(config: Config): Plan;
  /** What the devices that are open cannot do. */
  beyondDevices(config: Config): Finding[];
  /** Makes a config run, as its plan says. */
  adopt(config: Config, plan: Pick<Plan, "restartsGateway" | "restartsAdmin">): Promise<void>;
  /** Called if no config could be made to run. */
  fail(error: unknown): void;
}

export interface ManagerOptions {
  readonly folder: string;
  readonly running: Snapshot;
  readonly host: ConfigHost;
  readonly clock: Clock;
  readonly log: Logger;
  readonly alarm: StorageAlarm;
  readonly adminPort?: number;
  /** Why a change was undone before this start. */
  readonly rolledBack?: string;
}

export interface Change {
  readonly source: Source;
  /** False if nobody is there to confirm it. */
  readonly mayRollBack: boolean;
  /** True if it replaces the whole file, which may then be missing. */
  readonly isWhole?: boolean;
  propose(review: Review, file: Snapshot): Proposal | Promise<Proposal>;
  /** Gives key files to write along with it, by their path from the folder. */
  keys?(config: Config): ReadonlyMap<string, Buffer>;
}

/** Takes every change of the config, one at a time. It outlives restarts of the gateway. */
export class ConfigManager {
  readonly folder: string;
  readonly #options: ManagerOptions;
  readonly #history: History;
  readonly #journal: Journal;
  readonly #countdown: Countdown;
  /** A plain hash of the file would let a reader test guesses at its secrets. */
  readonly #revisionKey = randomBytes(32);
  readonly #listeners = new Set<() => void>();
  readonly #worker: TextWorker;
  #running: Snapshot;
  #rolledBack: string | undefined;
  readonly #turns = new Turns((cause) => this.#logFailure(cause));

  constructor(options: ManagerOptions) {
    const { folder, alarm, clock } = options;
    this.folder = folder;
    this.#options = options;
    this.#running = options.running;
    this.#rolledBack = options.rolledBack;
    this.#worker = new TextWorker(options.log);
    this.#history = new History(folder, alarm);
    this.#journal = new Journal(folder, alarm);
    this.#countdown = new Countdown(clock, () => this.#expire());
  }

  state(): ConfigState {
    const revision = this.#revisionOf(trySnapshot(this.folder) ?? this.#running);
    return { revision, pending: this.#countdown.pending, rolledBack: this.#rolledBack };
  }

  /** Whether the file is what runs. */
  isApplied(): boolean {
    return isSame(trySnapshot(this.folder), this.#running);
  }

  /** The state once every change that was begun has taken effect. */
  settled(): Promise<ConfigState> {
    return this.#turns.take(async () => this.state());
  }

  /** Returns how to stop listening. */
  onChange(listener: () => void): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  view(): Promise<ConfigView> {
    return this.#reviewing(async (review, file) => {
      const view = await review.view();
      const state = { ...this.state(), revision: this.#revisionOf(file) };
      return { ...state, ...view, isApplied: isSame(file, this.#running) };
    });
  }

  history(): HistoryEntry[] {
    return this.#history.list(this.#running);
  }

  version(id: number): Promise<HistoryDetail> {
    const isRunning = this.history().some((entry) => entry.id === id && entry.isRunning);
    return this.#reviewing(async (review) => ({ ...(await review.detailOf(id)), isRunning }));
  }

  /** A change as it comes through the API. */
  edit({ revision, edits }: EditRequest): Change {
    const propose: Change["propose"] = (review, file) => {
      if (revision === this.#revisionOf(file)) return review.edited(edits);
      throw staleRevision();
    };
    return { source: "api", mayRollBack: true, propose };
  }

  preview(change: Pick<Change, "propose">): Promise<Preview> {
    return this.#reviewing(async (review, file) => {
      const { preview } = await change.propose(review, file);
      // It shares the fate of a change that still waits.
      const joins = preview.isValid && this.#countdown.pending !== undefined;
      return { ...preview, needsConfirming: preview.needsConfirming || joins };
    });
  }

  apply(change: Change): Promise<Applied> {
    return this.#reviewing(async (review, file) => {
      const { preview, result } = await change.propose(review, file);
      if (!result) throw new ChangeRefused(preview);
      return { ...(await this.#commit(change, preview, result, file)), ...this.state() };
    }, change.isWhole);
  }

  /** A caller whom the change cuts off while this waits its turn has confirmed nothing. */
  confirm(hangUp?: AbortSignal): Promise<ConfigState> {
    return this.#turns.take(async () => {
      if (hangUp?.aborted) throw new RngateError("closed", "The caller is gone.");
      this.#mustBePending("confirm");
      this.#journal.close();
      this.#countdown.stop();
      this.#options.log.info({}, "config change confirmed");
      return this.#announce();
    });
  }

  rollBack(): Promise<ConfigState> {
    return this.#turns.take(async () => {
      this.#mustBePending("roll back");
      await this.#undo("Rolled back on request", false);
      return this.state();
    });
  }

  /** A change that is not confirmed by now is undone at the next start. */
  async stop(): Promise<void> {
    await this.#turns.stop();
    this.#countdown.stop();
    await this.#worker.close();
  }

  async #commit(
    change: Change,
    planned: Preview,
    { snapshot, config }: NonNullable<Proposal["result"]>,
    file: Snapshot,
  ): Promise<Preview> {
    const onDisk = trySnapshot(this.folder);
    // Someone may have saved the file while the change was being checked.
    if (onDisk && !isSame(onDisk, file)) throw staleRevision();
    const keys = change.keys?.(config) ?? new Map<string, Buffer>();
    const plan = keys.size > 0 ? { ...planned, ...FULL_RESTART } : planned;
    const wasPending = this.#countdown.pending !== undefined;
    const isNew = !isSame(this.#running, snapshot) || !isSame(onDisk, snapshot);
    const isIdle =
      plan.added.length + plan.restarted.length + plan.removed.length + keys.size === 0;
    if (!isNew && isIdle) return { ...plan, needsConfirming: wasPending };
    const needsConfirming = change.mayRollBack && (plan.needsConfirming || wasPending);
    const preview = { ...plan, needsConfirming };

    // Even a harmless change may fail to start, and is then undone.
    this.#journal.open(this.#running, [...keys.keys()]);
    try {
      if (!isSame(file, snapshot) && !isSame(file, this.#running)) {
        this.#history.record(file, "file", "Edited by hand, and not applied");
      }
      for (const [path, bytes] of keys) replaceKey(this.folder, path, bytes);
      this.#running = await writeSnapshot(this.folder, snapshot);
    } catch (cause) {
      if (keys.size > 0) await this.#undo("Rolled back: a file could not be written", true);
      else if (!wasPending) this.#journal.close();
      throw new RngateError("storage_fault", `The config was not changed: ${messageOf(cause)}`);
    }
    this.#history.record(this.#running, change.source, preview.summary);
    this.#rolledBack = undefined;
    if (preview.needsConfirming) this.#countdown.start(preview.summary);
    else this.#countdown.stop();
    const written = this.#running === snapshot ? config : await this.#configOf(this.#running);
    await this.#soonOrAfterAnswer(preview, () => this.#takeEffect(written, preview, change.source));
    return preview;
  }

  async #takeEffect(config: Config, preview: Preview, source: Source): Promise<void> {
    const { summary, needsConfirming } = preview;
    try {
      await this.#options.host.adopt(config, preview);
    } catch (cause) {
      const why = `Rolled back: the gateway could not run on it. ${messageOf(cause)}`;
      await this.#undo(why, true);
      throw new RngateError("change_failed", why);
    }
    // The operator's time begins when there is something to look at.
    if (needsConfirming) this.#countdown.start(summary);
    else this.#journal.close();
    this.#options.log.info({ source, summary, needsConfirming }, "config applied");
    this.#announce();
  }

  async #undo(why: string, mustRestart: boolean): Promise<void> {
    const { host, log } = this.#options;
    const undone = await this.#journal.undo(this.#history, why);
    this.#countdown.stop();
    if (!undone) throw new RngateError("storage_fault", "The config to go back to is lost.");
    const config = await this.#configOf(undone.snapshot);
    this.#running = undone.snapshot;
    this.#rolledBack = why;
    const plan = host.plan(config);
    const restartsGateway = plan.restartsGateway || undone.hasKeys || mustRestart;
    await this.#soonOrAfterAnswer({ ...plan, restartsGateway }, async () => {
      await host.adopt(config, { ...plan, restartsGateway }).catch((cause) => host.fail(cause));
      log.warn({ why }, "config rolled back");
      this.#announce();
    });
  }

  #expire(): void {
    const undo = async (): Promise<void> => {
      if (this.#countdown.pending?.secondsLeft !== 0) return;
      await this.#undo("Rolled back: it was not confirmed in time", false);
    };
    this.#turns.insist(undo).catch((cause) => this.#logFailure(cause));
  }

  #logFailure(cause: unknown): void {
    this.#options.log.error({ cause: messageOf(cause) }, "config not changed");
  }

  async #soonOrAfterAnswer(plan: Plan, action: () => Promise<void>): Promise<void> {
    if (plan.restartsGateway || plan.restartsAdmin) this.#turns.afterAnswer(action);
    else await action();
  }

  #mustBePending(verb: string): void {
    if (this.#countdown.pending) return;
    const why = this.#rolledBack ? ` ${this.#rolledBack.replace(/\.?$/, ".")}` : "";
    throw new RngateError("nothing_pending", `There is no change to ${verb}.${why}`);
  }

  #announce(): ConfigState {
    for (const listener of this.#listeners) listener();
    return this.state();
  }

  #revisionOf({ bytes }: Snapshot): string {
    return createHmac("sha256", this.#revisionKey).update(bytes).digest("hex").slice(0, 16);
  }

  #reviewing<Result>(
    action: (review: Review, file: Snapshot) => Result | Promise<Result>,
    mayBeMissing = false,
  ): Promise<Result> {
    return this.#turns.take(async () => {
      const { folder } = this;
      const running = this.#running;
      const onDisk = mayBeMissing ? (trySnapshot(folder) ?? running) : readSnapshot(folder);
      const file = isSame(onDisk, running) ? running : onDisk;
      return action(await this.#reviewOf(file), file);
    });
  }

  async #configOf(snapshot: Snapshot): Promise<Config> {
    return (await this.#reviewOf(snapshot)).configOf(snapshot);
  }

  async #reviewOf(file: Snapshot): Promise<Review> {
    // Loaded only now: a gateway that nobody edits holds none of it.
    const { Review } = await import("./review.js");
    const { folder, host, adminPort } = this.#options;
    const plan = (config: Config): Plan => host.plan(config);
    const beyondDevices = (config: Config): Finding[] => host.beyondDevices(config);
    const facts = { folder, history: this.#history, file, running: this.#running, adminPort };
    return Review.of({ ...facts, plan, beyondDevices, worker: this.#worker });
  }
}
