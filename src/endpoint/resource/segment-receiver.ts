import type { DropReason } from "../../telemetry/counters.js";
import type { Timer } from "../../transport/environment.js";
import { Context } from "../../wire/packet.js";
import type { LinkCarrier } from "../link-carrier.js";
import type { Advertisement } from "./advertisement.js";
import { MAX_SILENCES, MAX_WINDOW, NAMES_PER_PAGE } from "./limits.js";
import { encodePartRequest, type HashmapPage, parseNames, partNameOf } from "./messages.js";
import type { PartWindow } from "./part-window.js";

export interface SegmentListener {
  progress(fraction: number): void;
  complete(sealed: Buffer): void;
  oversized(): void;
  timedOut(): void;
}

/** One request, and what has come in answer so far. */
interface OpenRound {
  readonly startedAt: number;
  readonly isRetry: boolean;
  readonly awaitedParts: Set<number>;
  awaitsPage: boolean;
  latestPart: number;
  parts: number;
  bytes: number;
  durationMs: number;
}

/** Collects the parts of one segment, asking for a window of them at a time. */
export class SegmentReceiver {
  readonly #carrier: LinkCarrier;
  readonly #window: PartWindow;
  readonly #advertisement: Advertisement;
  readonly #listener: SegmentListener;
  readonly #names: number[];
  readonly #parts: (Buffer | undefined)[] = [];
  #firstMissing = 0;
  #bytes = 0;
  #silences = 0;
  #round: OpenRound | undefined;
  #timer: Timer | undefined;

  constructor(
    { carrier, window }: { carrier: LinkCarrier; window: PartWindow },
    advertisement: Advertisement,
    listener: SegmentListener,
  ) {
    this.#carrier = carrier;
    this.#window = window;
    this.#advertisement = advertisement;
    this.#listener = listener;
    this.#names = parseNames(advertisement.partNames).slice(0, advertisement.partCount);
  }

  start(): void {
    this.#request(false);
  }

  stop(): void {
    this.#timer?.cancel();
    this.#round = undefined;
  }

  /** The sender advertises again when our first request has not reached it. */
  advertisedAgain(): void {
    if (this.#round && this.#bytes === 0 && ++this.#silences < MAX_SILENCES) this.#request(true);
  }

  /** False if this is no part that the segment lacks. */
  receivePart(part: Buffer): boolean {
    const round = this.#round;
    const index = round && this.#placeOf(part);
    if (!round || index === undefined) return false;
    this.#bytes += part.length;
    if (this.#bytes > this.#advertisement.sealedSize) {
      this.#listener.oversized();
      return true;
    }
    this.#parts[index] = Buffer.from(part);
    while (this.#parts[this.#firstMissing]) this.#firstMissing++;

    this.#window.lastArrivalAt = this.#carrier.clock.now();
    round.awaitedParts.delete(index);
    round.latestPart = index;
    round.parts++;
    round.bytes += part.length;
    round.durationMs = this.#window.lastArrivalAt - round.startedAt;
    this.#listener.progress(this.#bytes / this.#advertisement.sealedSize);
    this.#proceed();
    return true;
  }

  receivePage({ page, names }: HashmapPage): DropReason | undefined {
    const start = page * NAMES_PER_PAGE;
    if (!this.#round || start < this.#names.length) return "duplicate";
    const isNext = start === this.#names.length;
    if (!isNext || start + names.length > this.#advertisement.partCount) return "malformed";
    this.#names.push(...names);
    this.#round.awaitsPage = false;
    this.#proceed();
    return undefined;
  }

  /** Names are sure to differ only among parts that lie near each other. */
  #placeOf(part: Buffer): number | undefined {
    const name = partNameOf(part, this.#advertisement.salt);
    const end = Math.min(this.#names.length, this.#firstMissing + MAX_WINDOW);
    for (let index = this.#firstMissing; index < end; index++) {
      if (this.#names[index] === name && !this.#parts[index]) return index;
    }
    return undefined;
  }

  #proceed(): void {
    const round = this.#round;
    if (!round) return;
    this.#silences = 0;
    const isWhole = this.#firstMissing === this.#advertisement.partCount;
    if (!isWhole && (round.awaitedParts.size > 0 || round.awaitsPage)) {
      this.#wait(round);
      return;
    }
    this.#window.learn({ ...round, isComplete: true });
    if (!isWhole) {
      this.#request(false);
      return;
    }
    this.stop();
    this.#listener.complete(Buffer.concat(this.#parts.splice(0) as Buffer[]));
  }

  #request(isRetry: boolean): void {
    const { hash, partCount } = this.#advertisement;
    const end = Math.min(partCount, this.#firstMissing + this.#window.size);
    const awaitedParts = new Set<number>();
    for (let index = this.#firstMissing; index < Math.min(end, this.#names.length); index++) {
      if (!this.#parts[index]) awaitedParts.add(index);
    }
    const awaitsPage = end > this.#names.length;
    const startedAt = this.#carrier.clock.now();
    this.#round = {
      startedAt,
      isRetry,
      awaitedParts,
      awaitsPage,
      latestPart: -1,
      parts: 0,
      bytes: 0,
      durationMs: 0,
    };
    this.#wait(this.#round);

    const names = [...awaitedParts].map((index) => this.#names[index] as number);
    const pageAfter = awaitsPage ? (this.#names.at(-1) ?? "start") : undefined;
    this.#carrier.send(Context.resourceRequest, encodePartRequest({ hash, names, pageAfter }));
  }

  #wait(round: OpenRound): void {
    this.#timer?.cancel();
    // Parts are sent in order, so those that a later one has overtaken are probably lost.
    const onTheWay = [...round.awaitedParts].filter((index) => index > round.latestPart);
    const packetsAwaited = onTheWay.length + Number(round.awaitsPage);
    this.#timer = this.#carrier.clock.after(this.#window.patienceMs(packetsAwaited), () => {
      this.#window.learn({ ...round, isComplete: false });
      if (++this.#silences > MAX_SILENCES) this.#listener.timedOut();
      else this.#request(true);
    });
  }
}
