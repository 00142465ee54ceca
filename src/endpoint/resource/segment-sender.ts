import type { RngateError } from "../../errors.js";
import type { DropReason } from "../../telemetry/counters.js";
import type { Timer } from "../../transport/environment.js";
import { Context, PacketType } from "../../wire/packet.js";
import type { LinkCarrier } from "../link-carrier.js";
import { Pending } from "../pending.js";
import { failure } from "./failures.js";
import { longestSilenceMs, NAMES_PER_PAGE, silenceMs } from "./limits.js";
import { encodeHashmapPage, type PartRequest, proofPacketHash } from "./messages.js";
import type { SealedSegment } from "./segment.js";

const MAX_ADVERTISEMENTS = 8;
const BACKOFF_STEP = 1.5;
const SPARE_REQUESTS = 64;
const REQUESTS_PER_PART = 8;

/** Advertises one segment and serves its parts until the proof comes. */
export class SegmentSender {
  readonly #carrier: LinkCarrier;
  readonly #segment: SealedSegment;
  readonly #onProgress: (fraction: number) => void;
  readonly #places: Map<number, number>;
  readonly #sent = new Set<number>();
  /** The router lets requests repeat, so replays are caught here. */
  readonly #seenRequests = new Set<string>();
  readonly #result = new Pending<void>();
  #timer: Timer | undefined;

  constructor(
    carrier: LinkCarrier,
    segment: SealedSegment,
    onProgress: (fraction: number) => void,
  ) {
    this.#carrier = carrier;
    this.#segment = segment;
    this.#onProgress = onProgress;
    this.#places = new Map(segment.names.map((name, index) => [name, index]));
  }

  get wasAccepted(): boolean {
    return this.#seenRequests.size > 0;
  }

  /** Settles when the segment is proven, or when there is no more hope of that. */
  run(advertisement: Buffer): Promise<void> {
    this.#advertise(advertisement, 0);
    return this.#result.promise;
  }

  stop(error: RngateError): void {
    this.#timer?.cancel();
    this.#result.reject(error);
  }

  receiveProof(proof: Buffer): DropReason | undefined {
    if (!proof.equals(this.#segment.proof)) return "bad_signature";
    this.#timer?.cancel();
    this.#result.resolve();
    return undefined;
  }

  receiveRequest(request: PartRequest, packetHash: string): DropReason | undefined {
    if (this.#seenRequests.has(packetHash)) return "duplicate";
    const { parts, names, hash } = this.#segment;
    const places = new Set(request.names.map((name) => this.#places.get(name) ?? -1));
    const page = request.pageAfter === undefined ? undefined : this.#pageAfter(request.pageAfter);
    if (places.has(-1) || page === -1) return "malformed";
    if (this.#seenRequests.size >= SPARE_REQUESTS + REQUESTS_PER_PART * parts.length) {
      this.stop(failure("transfer_stalled"));
      return "peer_too_busy";
    }
    this.#seenRequests.add(packetHash);
    this.#awaitWord(silenceMs(this.#carrier, places.size), longestSilenceMs(this.#carrier));

    for (const place of places) {
      this.#sent.add(place);
      this.#carrier.sendUnencrypted(PacketType.data, Context.resourcePart, parts[place] as Buffer);
    }
    if (page !== undefined) {
      const onPage = names.slice(page * NAMES_PER_PAGE, (page + 1) * NAMES_PER_PAGE);
      this.#carrier.send(Context.resourceHashmap, encodeHashmapPage({ hash, page, names: onPage }));
    }
    this.#onProgress(this.#sent.size / parts.length);
    return undefined;
  }

  /** -1 unless that name ends a page, and another page follows. */
  #pageAfter(name: number | "start"): number {
    if (name === "start") return 0;
    const known = (this.#places.get(name) ?? Number.NaN) + 1;
    const endsPage = known % NAMES_PER_PAGE === 0 && known < this.#segment.parts.length;
    return endsPage ? known / NAMES_PER_PAGE : -1;
  }

  #advertise(advertisement: Buffer, tries: number): void {
    if (tries === MAX_ADVERTISEMENTS) {
      this.stop(failure("transfer_timeout"));
      return;
    }
    const waitMs = (1000 + 6 * this.#carrier.rttMs) * BACKOFF_STEP ** tries;
    this.#after(waitMs, () => this.#advertise(advertisement, tries + 1));
    this.#carrier.send(Context.resourceAdvertisement, advertisement);
  }

  /** Lost parts are for the receiver to ask for. Only a lost proof is ours to chase. */
  #awaitWord(waitMs: number, leftMs: number): void {
    this.#after(waitMs, () => {
      if (leftMs <= waitMs) {
        this.stop(failure("transfer_timeout"));
        return;
      }
      this.#awaitWord(waitMs, leftMs - waitMs);
      if (this.#sent.size < this.#segment.parts.length) return;
      const wanted = proofPacketHash(this.#carrier.id, this.#segment.proof);
      this.#carrier.sendUnencrypted(PacketType.data, Context.cacheRequest, wanted);
    });
  }

  #after(delayMs: number, action: () => void): void {
    this.#timer?.cancel();
    this.#timer = this.#carrier.clock.after(delayMs, action);
  }
}
