import { messageOf } from "../../errors.js";
import type { SystemClient } from "../../system/client.js";
import type { SystemState } from "../../system/contract.js";
import { type Clock, MINUTE, SECOND, type Timer } from "../../transport/environment.js";
import type { Finding } from "../doctor/findings.js";
import type { NoticeBoard } from "../notice-board.js";
import { concernsOf, helperConcern } from "./concerns.js";

/** Each reading runs several programs, so it is taken no more often than someone needs it. */
const UNWATCHED_MS = 5 * MINUTE;
const WATCHED_MS = 10 * SECOND;
const CHANGING_MS = 2 * SECOND;
const AT_WORK = ["receiving", "checking", "installing"];
const NAMES_KEPT = 2;

type Listener = (state: SystemState) => void;

/** What the gateway knows of the box that it runs on. There is one only on our own image. */
export class SystemWatch {
  readonly client: SystemClient;
  readonly #notices: NoticeBoard;
  readonly #clock: Clock;
  readonly #listeners = new Set<Listener>();
  #names: string[] = [];
  #posted: string[] = [];
  #latest: { readonly at: number; readonly state: Promise<SystemState> } | undefined;
  #isReading = false;
  #isChanging = false;
  #isStopped = false;
  #timer: Timer | undefined;

  constructor(client: SystemClient, notices: NoticeBoard, clock: Clock) {
    this.client = client;
    this.#notices = notices;
    this.#clock = clock;
    this.refresh();
  }

  /** Those who ask at about the same time share one reading, or its failure. */
  read(maxAgeMs = SECOND): Promise<SystemState> {
    const latest = this.#latest;
    const isFresh = latest && (this.#isReading || this.#clock.now() - latest.at < maxAgeMs);
    return isFresh ? latest.state : this.#readAnew();
  }

  /** After a change, which a reading that is under way may have missed. */
  refresh(): void {
    this.#readAnew().catch(() => {});
  }

  /** Tells the state at once, and after each reading. Returns how to stop. */
  subscribe(listener: Listener): () => void {
    let isTold = false;
    const tell: Listener = (state) => {
      isTold = true;
      listener(state);
    };
    this.#listeners.add(tell);
    this.#schedule();
    this.read(CHANGING_MS).then(
      (state) => !isTold && this.#listeners.has(tell) && tell(state),
      () => {},
    );
    return () => void this.#listeners.delete(tell);
  }

  /**
   * Whether a request under this name is meant for the box. The service does not see the host's
   * name change. The name before is kept for the page that renamed it, and mDNS adds a number to
   * a name that another box has.
   */
  goesBy(name: string): boolean {
    const unnumbered = name.replace(/-\d{1,3}\.local$/, ".local");
    return this.#names.some((own) => name === own || [name, unnumbered].includes(`${own}.local`));
  }

  stop(): void {
    this.#isStopped = true;
    this.#timer?.cancel();
  }

  #readAnew(): Promise<SystemState> {
    const state = this.client.call("state", {});
    this.#latest = { at: this.#clock.now(), state };
    this.#isReading = true;
    const settle = (take: () => void): void => {
      if (this.#isStopped || this.#latest?.state !== state) return;
      this.#latest = { at: this.#clock.now(), state };
      this.#isReading = false;
      take();
      this.#schedule();
    };
    state.then(
      (read) => {
        this.#names = [...new Set([read.name, ...this.#names])].slice(0, NAMES_KEPT);
        settle(() => this.#take(read));
      },
      (error: unknown) => settle(() => this.#post([helperConcern(messageOf(error))])),
    );
    return state;
  }

  #take(state: SystemState): void {
    this.#isChanging = state.wifi.trial !== undefined || AT_WORK.includes(state.update.phase);
    this.#post(concernsOf(state));
    for (const listener of this.#listeners) listener(state);
  }

  #post(concerns: readonly Finding[]): void {
    const codes = concerns.map(({ code }) => code);
    for (const code of this.#posted) if (!codes.includes(code)) this.#notices.clear(code);
    for (const { code, problem, fix } of concerns) {
      this.#notices.post(code, { code, message: `${problem} ${fix}` });
    }
    this.#posted = codes;
  }

  #schedule(): void {
    this.#timer?.cancel();
    if (this.#isStopped) return;
    const watchedMs = this.#isChanging ? CHANGING_MS : WATCHED_MS;
    const waitMs = this.#listeners.size > 0 ? watchedMs : UNWATCHED_MS;
    this.#timer = this.#clock.after(waitMs, () => this.read(0).catch(() => {}));
  }
}
