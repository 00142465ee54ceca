import { type Packed, unpack } from "../wire/packed.js";
import { type Clock, HOUR, SECOND, type Timer } from "./environment.js";
import type { InterfacePolicy } from "./policy.js";

const MAX_QUEUED = 4096;
const MAX_WAIT_MS = 3 * HOUR;
/** Timers fire late by about this much, which must not cost a fast medium its share. */
const TIMER_SLACK_MS = 2;

/** An announce on its way out. One object serves every queue that it waits in. */
export interface OutgoingAnnounce {
  readonly destination: Packed;
  readonly hops: number;
  readonly emitted: number;
  readonly queuedAt: number;
  /** It may wait for hours, and a small Buffer would pin 8 kB of Node's pool. */
  readonly raw: Packed;
}

/** Holds relayed announces to their share of one medium: fewest hops first, then oldest. */
export class AnnounceQueue {
  readonly #policy: InterfacePolicy;
  readonly #clock: Clock;
  readonly #send: (raw: Buffer) => void;
  readonly #byDestination = new Map<Packed, OutgoingAnnounce>();
  readonly #byHops = new Map<number, Set<OutgoingAnnounce>>();
  #allowedAt = Number.NEGATIVE_INFINITY;
  #requestAllowedAt = Number.NEGATIVE_INFINITY;
  #timer: Timer | undefined;

  constructor(policy: InterfacePolicy, clock: Clock, send: (raw: Buffer) => void) {
    this.#policy = policy;
    this.#clock = clock;
    this.#send = send;
  }

  get size(): number {
    return this.#byDestination.size;
  }

  /**
   * A relayed path request cannot wait, so it goes now or not at all. It goes ahead of announces and
   * out of their share, of which it leaves them half.
   */
  sendRequest(raw: Buffer): boolean {
    const now = this.#clock.now();
    if (now < this.#requestAllowedAt) return false;
    this.#requestAllowedAt = now + this.#pauseAfter(raw) * (this.size > 0 ? 2 : 1);
    this.#transmit(raw, Math.max(now, this.#allowedAt));
    return true;
  }

  offer(announce: OutgoingAnnounce): void {
    const now = this.#clock.now();
    if (this.size === 0 && now >= this.#allowedAt) {
      this.#transmit(unpack(announce.raw), now);
      return;
    }
    const waiting = this.#byDestination.get(announce.destination);
    if (waiting) {
      if (announce.emitted <= waiting.emitted) return;
      this.#remove(waiting);
    } else if (this.size >= MAX_QUEUED) {
      this.#policy.counters.drop("announce_queue_full");
      const farthest = this.#oldestAt(Math.max(...this.#byHops.keys()));
      if (farthest.hops <= announce.hops) return;
      this.#remove(farthest);
    }
    this.#byDestination.set(announce.destination, announce);
    const sameHops = this.#byHops.get(announce.hops) ?? new Set();
    this.#byHops.set(announce.hops, sameHops.add(announce));
    this.#schedule();
  }

  clear(): void {
    this.#timer?.cancel();
    this.#timer = undefined;
    this.#byDestination.clear();
    this.#byHops.clear();
  }

  #oldestAt(hops: number): OutgoingAnnounce {
    return this.#byHops.get(hops)?.values().next().value as OutgoingAnnounce;
  }

  #remove(announce: OutgoingAnnounce): void {
    this.#byDestination.delete(announce.destination);
    const sameHops = this.#byHops.get(announce.hops);
    sameHops?.delete(announce);
    if (sameHops?.size === 0) this.#byHops.delete(announce.hops);
  }

  #pauseAfter(raw: Buffer): number {
    const { medium, announceCap, accessCode } = this.#policy;
    const bytes = raw.length + (accessCode?.bytes ?? 0);
    const nominalMs = (8 * bytes * SECOND) / medium.bitrate;
    return Math.max(nominalMs, medium.airtimeMs?.(bytes) ?? 0) / announceCap;
  }

  #transmit(raw: Buffer, startsAt: number): void {
    this.#allowedAt = startsAt + this.#pauseAfter(raw);
    this.#send(raw);
  }

  #schedule(): void {
    this.#timer ??= this.#clock.after(this.#allowedAt - this.#clock.now(), () => {
      this.#timer = undefined;
      this.#drain();
    });
  }

  #drain(): void {
    const now = this.#clock.now();
    while (this.size > 0 && now >= this.#allowedAt) {
      const nearest = this.#oldestAt(Math.min(...this.#byHops.keys()));
      this.#remove(nearest);
      if (now - nearest.queuedAt > MAX_WAIT_MS) this.#policy.counters.drop("announce_too_old");
      else this.#transmit(unpack(nearest.raw), Math.max(this.#allowedAt, now - TIMER_SLACK_MS));
    }
    if (this.size > 0) this.#schedule();
  }
}
