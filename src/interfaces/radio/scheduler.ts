import type { DropReason } from "../../telemetry/counters.js";
import type { TrafficKind } from "../../telemetry/radio-report.js";
import { isPart, type TrafficClass } from "./traffic-class.js";

const MAX_PACKETS = 256;
const MAX_REFUSED_FLOWS = 1024;
const MAX_BYTES = 32 * 1024;
/** A rank that fills no more than this share of the queue is not pushed out by the others. */
const PROTECTED_SHARE = 1 / 8;
/** A preamble and a header take about as long as this many bytes. */
const OVERHEAD_BYTES = 24;

const Rank = { control: 0, message: 1, bulk: 2, announce: 3 } as const;
type Rank = (typeof Rank)[keyof typeof Rank];

const RANK_OF: Record<TrafficKind, Rank> = {
  stationId: Rank.control,
  control: Rank.control,
  message: Rank.message,
  path: Rank.message,
  transfer: Rank.bulk,
  other: Rank.bulk,
  announce: Rank.announce,
};

/** A packet goes anyway once higher ranks have sent this many times its own size past it. */
const PATIENCE: Record<Rank, number> = { 0: Infinity, 1: 3, 2: 4, 3: 32 };

/**
 * Where rounds are long, a transfer sends this many parts in a row, and one more if that is its last.
 * The reference asks again after twice the time of the parts that it awaits, which for one is short.
 */
const PARTS_IN_A_ROW = 2;
const TRANSFERS_IN_A_LONG_ROUND = 3;

/** Seconds, and for slow channels the time on air of so many whole packets on top. */
const LIFETIMES = {
  setUp: { seconds: 30, packets: 4 },
  announce: { seconds: 600, packets: 64 },
  rest: { seconds: 120, packets: 32 },
};

export interface Waiting {
  readonly frame: Buffer;
  readonly traffic: TrafficClass;
  readonly queuedAt: number;
}

export interface Turn {
  readonly packet: Waiting;
  /** Someone is waiting for it, or it has been passed over for long enough. */
  readonly isUrgent: boolean;
}

interface Entry extends Waiting {
  readonly rank: Rank;
  /** Within a rank the lowest goes first: an announce's hops, or else its flow's bytes so far. */
  readonly place: number;
  wantedAt: number;
}

function costOf(frame: Uint8Array): number {
  return frame.length + OVERHEAD_BYTES;
}

function lifetimeOf({ kind, isSetUp }: TrafficClass): { seconds: number; packets: number } {
  if (isSetUp) return LIFETIMES.setUp;
  return kind === "announce" ? LIFETIMES.announce : LIFETIMES.rest;
}

/**
 * Decides which waiting packet goes next, and which are dropped. Between ranks it is a priority
 * queue that starves none; within one, self-clocked fair queueing. It has no clock and no device.
 */
export class Scheduler {
  readonly #drop: (reason: DropReason) => void;
  /** In order of arrival. It is short, so every question is answered by a scan. */
  #entries: Entry[] = [];
  /** Flows that found no room since a packet last left. A flood from a fast peer costs no scans. */
  readonly #refused = new Set<string>();
  readonly #servedPlace: Record<Rank, number> = { 0: 0, 1: 0, 2: 0, 3: 0 };
  readonly #passedOver: Record<Rank, number> = { 0: 0, 1: 0, 2: 0, 3: 0 };
  /** The transfer that sent last, while more of it waits. */
  #run: { readonly flow: string; readonly parts: number } | undefined;

  constructor(drop: (reason: DropReason) => void) {
    this.#drop = drop;
  }

  /** Oldest first. */
  get waiting(): readonly Waiting[] {
    return this.#entries;
  }

  /** The frame is copied. False if it was refused, and nothing has changed. */
  add(frame: Uint8Array, traffic: TrafficClass, now: number): boolean {
    const stream = traffic.kind + traffic.flow;
    if (this.#refused.has(stream)) {
      this.#drop("send_queue_full");
      return false;
    }
    const twin = this.#entries.find((entry) => isTwin(entry, frame, traffic));
    if (twin) {
      twin.wantedAt = now;
      this.#drop("send_duplicate");
      return false;
    }
    if (traffic.kind === "announce") this.#dropAnnounceOf(traffic.flow);
    const rank = RANK_OF[traffic.kind];
    const place = this.#placeFor(rank, traffic, costOf(frame));
    const copy = Buffer.from(frame);
    const entry = { frame: copy, traffic, queuedAt: now, wantedAt: now, rank, place };
    this.#entries.push(entry);
    while (fullness(this.#entries) > 1) {
      const shed = this.#leastMissed();
      this.#remove(shed, "send_queue_full");
      if (shed === entry && this.#refused.size < MAX_REFUSED_FLOWS) this.#refused.add(stream);
    }
    return true;
  }

  /** Drops what has waited too long. `wholePacketMs` is the time on air of the longest packet. */
  expire(now: number, wholePacketMs: number): void {
    const stale = this.#entries.filter(({ traffic, wantedAt }) => {
      const { seconds, packets } = lifetimeOf(traffic);
      return traffic.kind !== "other" && now - wantedAt > 1000 * seconds + packets * wholePacketMs;
    });
    if (stale.length > 0) this.#refused.clear();
    for (const entry of stale) this.#remove(entry, "send_too_old");
  }

  /** What should go now. It stays in the queue until `take`. */
  next(): Turn | undefined {
    const heads = this.#heads();
    const overdue = heads.findLast(({ rank, frame }) => {
      return this.#passedOver[rank] >= PATIENCE[rank] * costOf(frame);
    });
    const packet = overdue ?? heads[0];
    return packet && { packet, isUrgent: packet === overdue || packet.rank <= Rank.message };
  }

  take(packet: Waiting): void {
    const entry = this.#entries.find((each) => each === packet);
    if (!entry) return;
    const { rank, place, frame } = entry;
    const lowerRanks = new Set(this.#entries.map((each) => each.rank).filter((it) => it > rank));
    for (const lower of lowerRanks) this.#passedOver[lower] += costOf(frame);
    this.#passedOver[rank] = 0;
    this.#refused.clear();
    this.#servedPlace[rank] = Math.max(this.#servedPlace[rank], place);
    this.#entries.splice(this.#entries.indexOf(entry), 1);
    if (isPart(entry.traffic)) this.#extendRun(entry.traffic.flow);
  }

  discard(packet: Waiting, reason: DropReason): void {
    const entry = this.#entries.find((each) => each === packet);
    if (entry) this.#remove(entry, reason);
    this.#refused.clear();
  }

  clear(reason: DropReason): void {
    this.#refused.clear();
    for (const _ of this.#entries.splice(0)) this.#drop(reason);
  }

  #partsOf(flow: string): Entry[] {
    return this.#entries.filter(({ traffic }) => traffic.flow === flow && isPart(traffic));
  }

  #extendRun(flow: string): void {
    const parts = this.#run?.flow === flow ? this.#run.parts + 1 : 1;
    this.#run = this.#partsOf(flow).length > 0 ? { flow, parts } : undefined;
  }

  /** The part that goes before its turn, if any. */
  #nextInRun(): Entry | undefined {
    if (!this.#run) return undefined;
    const parts = this.#entries.filter(({ traffic }) => isPart(traffic));
    const transfers = new Set(parts.map(({ traffic }) => traffic.flow));
    if (transfers.size < TRANSFERS_IN_A_LONG_ROUND) return undefined;
    const waiting = this.#partsOf(this.#run.flow);
    const longest = PARTS_IN_A_ROW + (waiting.length === 1 ? 1 : 0);
    return this.#run.parts < longest ? waiting[0] : undefined;
  }

  #placeFor(rank: Rank, traffic: TrafficClass, cost: number): number {
    if (rank === Rank.announce) return traffic.hops;
    const previous = this.#entries.findLast((entry) => {
      return entry.rank === rank && entry.traffic.flow === traffic.flow;
    });
    return Math.max(this.#servedPlace[rank], previous?.place ?? 0) + cost;
  }

  /** The first of each rank that overtakes nothing it must follow, highest rank first. */
  #heads(): Entry[] {
    const heads = new Map<Rank, Entry>();
    const lanesAhead = new Map<string, number>();
    const favourite = this.#nextInRun();
    const placeOf = (entry: Entry | undefined): number =>
      entry && entry === favourite ? -Infinity : (entry?.place ?? Infinity);
    for (const entry of this.#entries) {
      const { flow, lane, follows } = entry.traffic;
      const ahead = lanesAhead.get(flow) ?? 0;
      lanesAhead.set(flow, ahead | lane);
      const isBest = placeOf(entry) < placeOf(heads.get(entry.rank));
      if (isBest && (ahead & follows) === 0) heads.set(entry.rank, entry);
    }
    return [...heads.values()].sort((one, other) => one.rank - other.rank);
  }

  /** In the lowest rank that is above its share: the tail of the longest flow, or the farthest. */
  #leastMissed(): Entry {
    const ranks = [Rank.announce, Rank.bulk, Rank.message, Rank.control];
    const groups = ranks.map((rank) => this.#entries.filter((entry) => entry.rank === rank));
    const crowded = groups.find((group) => fullness(group) > PROTECTED_SHARE) ?? this.#entries;
    return crowded.reduce((last, entry) => (entry.place >= last.place ? entry : last));
  }

  #dropAnnounceOf(destination: string): void {
    const outdated = this.#entries.find(({ traffic }) => {
      return traffic.kind === "announce" && traffic.flow === destination;
    });
    if (outdated) this.#remove(outdated, "send_duplicate");
  }

  #remove(entry: Entry, reason: DropReason): void {
    this.#entries.splice(this.#entries.indexOf(entry), 1);
    this.#drop(reason);
  }
}

function isTwin(entry: Entry, frame: Uint8Array, traffic: TrafficClass): boolean {
  if (traffic.kind === "other" || entry.traffic.flow !== traffic.flow) return false;
  return entry.frame.equals(frame);
}

/** Above 1, they do not fit in the queue. */
function fullness(entries: readonly Entry[]): number {
  const bytes = entries.reduce((total, { frame }) => total + frame.length, 0);
  return Math.max(entries.length / MAX_PACKETS, bytes / MAX_BYTES);
}
