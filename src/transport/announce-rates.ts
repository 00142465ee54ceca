import type { Packed } from "../wire/packed.js";
import { HOUR } from "./environment.js";
import type { AnnounceRatePolicy } from "./policy.js";

const MIN_MEMORY_MS = HOUR;
const MAX_TIMES_KEPT = 16;

export interface AnnounceHistory {
  /** When the latest announces came. */
  heardAt: number[];
  lastPassedAt: number;
  earlyCount: number;
  blockedUntil: number;
  forgetAt: number;
}

/** Most destinations are heard once. Their entry is just that time, which takes no object. */
type Entry = AnnounceHistory | number;

function memoryMs({ targetMs, penaltyMs }: AnnounceRatePolicy): number {
  return Math.max(MIN_MEMORY_MS, targetMs + penaltyMs);
}

/** Stops passing on a destination that announces more often than its interface allows. */
export class AnnounceRates {
  readonly #entries = new Map<Packed, Entry>();
  readonly #capacity: number;
  /** For those that were heard once: the longest that any interface has asked for. */
  #firstMemoryMs = 0;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  destinations(): IterableIterator<Packed> {
    return this.#entries.keys();
  }

  historyOf(destination: Packed): AnnounceHistory | undefined {
    const entry = this.#entries.get(destination);
    if (typeof entry !== "number") return entry;
    const forgetAt = entry + this.#firstMemoryMs;
    return { heardAt: [entry], lastPassedAt: entry, earlyCount: 0, blockedUntil: 0, forgetAt };
  }

  /** Records an announce, and tells whether it may be passed on. */
  allows(destination: Packed, policy: AnnounceRatePolicy, now: number): boolean {
    const history = this.historyOf(destination);
    if (!history) {
      if (this.#entries.size >= this.#capacity) this.#forgetOldest();
      this.#firstMemoryMs = Math.max(this.#firstMemoryMs, memoryMs(policy));
      this.#entries.set(destination, Math.floor(now));
      return true;
    }

    this.#entries.set(destination, history);
    history.forgetAt = now + memoryMs(policy);
    history.heardAt = [...history.heardAt, now].slice(-MAX_TIMES_KEPT);
    if (now < history.blockedUntil) return false;
    const isEarly = now - history.lastPassedAt < policy.targetMs;
    history.earlyCount = Math.max(0, history.earlyCount + (isEarly ? 1 : -1));
    if (history.earlyCount > policy.grace) {
      history.blockedUntil = history.lastPassedAt + policy.targetMs + policy.penaltyMs;
      return false;
    }
    history.lastPassedAt = now;
    return true;
  }

  sweep(now: number): void {
    for (const [destination, entry] of this.#entries) {
      const forgetAt = typeof entry === "number" ? entry + this.#firstMemoryMs : entry.forgetAt;
      if (now > forgetAt) this.#entries.delete(destination);
    }
  }

  /** A sixteenth at a time, since finding a Map's first key gets slow after many deletions. */
  #forgetOldest(): void {
    for (const destination of this.#entries.keys()) {
      if (this.#entries.size < this.#capacity * (15 / 16)) return;
      this.#entries.delete(destination);
    }
  }
}
