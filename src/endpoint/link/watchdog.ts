import { type Clock, SECOND, type Timer } from "../../transport/environment.js";
import { BASE_MTU } from "../../wire/packet.js";

const MIN_KEEPALIVE_MS = 5 * SECOND;
const MAX_KEEPALIVE_MS = 360 * SECOND;
/** From this round trip on, keepalives are as rare as they get. Both ends must reckon alike. */
const SLOW_RTT_MS = 1750;
const RESPONDER_GRACE_MS = 5 * SECOND;
/** The reference answers only as often as its own round trip says, and it may have measured more. */
const INITIATOR_GRACE_MS = 50 * SECOND;
const MIN_RETRY_MS = 2 * SECOND;
/** A link request and its proof: what crossed the path in the round trip that was measured. */
const SET_UP_BYTES = 204;
const MAX_BACKLOG_BYTES = 16 * BASE_MTU;

export interface Watched {
  readonly rttMs: number;
  /** Nodes of the 0.8 series keep to the longest interval, however fast the link. */
  readonly hasOldPeer: boolean;
  /** Only the initiator has it. */
  readonly ping: (() => void) | undefined;
  timedOut(silentMs: number): void;
}

/** Keeps an idle link alive, and ends one whose peer has fallen silent. */
export class Watchdog {
  readonly #clock: Clock;
  readonly #link: Watched;
  readonly #keepaliveMs: number;
  #heardAt: number;
  /** When what we have sent will have left. Until then a half-duplex peer cannot answer. */
  #busyUntil: number;
  #pingedAt = Number.NEGATIVE_INFINITY;
  #timer: Timer | undefined;

  constructor(clock: Clock, link: Watched) {
    const scaled = link.hasOldPeer
      ? MAX_KEEPALIVE_MS
      : (link.rttMs * MAX_KEEPALIVE_MS) / SLOW_RTT_MS;
    this.#clock = clock;
    this.#link = link;
    this.#keepaliveMs = Math.min(Math.max(scaled, MIN_KEEPALIVE_MS), MAX_KEEPALIVE_MS);
    this.#heardAt = this.#busyUntil = clock.now();
    this.#schedule();
  }

  get isStale(): boolean {
    return this.#clock.now() >= this.#staleAt;
  }

  heard(): void {
    this.#heardAt = this.#clock.now();
  }

  sent(bytes: number): void {
    const now = this.#clock.now();
    const busyUntil = Math.max(now, this.#busyUntil) + this.#airtimeMs(bytes);
    this.#busyUntil = Math.min(busyUntil, now + this.#airtimeMs(MAX_BACKLOG_BYTES));
  }

  stop(): void {
    this.#timer?.cancel();
  }

  #airtimeMs(bytes: number): number {
    return (bytes * this.#link.rttMs) / SET_UP_BYTES;
  }

  get #quietSince(): number {
    const latest = this.#heardAt + this.#airtimeMs(MAX_BACKLOG_BYTES);
    return Math.max(this.#heardAt, Math.min(this.#busyUntil, latest));
  }

  get #staleAt(): number {
    return this.#quietSince + 2 * this.#keepaliveMs;
  }

  get #deadline(): number {
    const graceMs = this.#link.ping ? INITIATOR_GRACE_MS : RESPONDER_GRACE_MS;
    return this.#staleAt + 4 * this.#link.rttMs + graceMs;
  }

  /** After silence either way. One that gets no answer is repeated, sooner. */
  get #pingAt(): number {
    if (!this.#link.ping) return Number.POSITIVE_INFINITY;
    const retryMs = Math.max(this.#keepaliveMs / 8, this.#link.rttMs, MIN_RETRY_MS);
    const spokeAt = Math.max(this.#busyUntil, this.#pingedAt);
    const due = Math.min(this.#quietSince, spokeAt + retryMs) + this.#keepaliveMs;
    return Math.max(due, this.#pingedAt + retryMs);
  }

  #schedule(): void {
    const delayMs = Math.min(this.#pingAt, this.#deadline) - this.#clock.now();
    this.#timer = this.#clock.after(delayMs, () => this.#check());
  }

  #check(): void {
    const now = this.#clock.now();
    if (now >= this.#deadline) {
      this.#link.timedOut(now - this.#heardAt);
      return;
    }
    const isPingDue = now >= this.#pingAt;
    if (isPingDue) this.#pingedAt = now;
    this.#schedule();
    if (isPingDue) this.#link.ping?.();
  }
}
