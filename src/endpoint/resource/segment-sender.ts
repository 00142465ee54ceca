import type { RngateError } from "../../errors.js";
import type { DropReason } from "../../telemetry/counters.js";
import type { Timer } from "../../transport/environment.js";
import { Context, PacketType } from "../../wire/packet.js";
import { backoffAfter } from "../backoff.js";
import { type LinkCarrier, packetTimeMs } from "../link-carrier.js";
import { Pending } from "../pending.js";
import { failure } from "./failures.js";
import { longestSilenceMs, NAMES_PER_PAGE } from "./limits.js";
import { encodeHashmapPage, type PartRequest, proofPacketHash } from "./messages.js";
import type { SealedSegment } from "./segment.js";

const MAX_ADVERTISEMENTS = 12;
/** For the receiver to unpack and store a segment, or to decide on an offer. */
const GRACE_MS = 500;
const MAX_PROOF_WAIT_SHARE = 1 / 16;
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
  #lastBurst = { sentAt: 0, parts: 0 };
  /** The least that a part has taken, going by the time from one request to the next. */
  #partMs: number;

  constructor(
    carrier: LinkCarrier,
    segment: SealedSegment,
    onProgress: (fraction: number) => void,
  ) {
    this.#carrier = carrier;
    this.#segment = segment;
    this.#onProgress = onProgress;
    this.#partMs = packetTimeMs(carrier, segment.parts[0]?.length ?? 0);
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
    this.#noteBurst(places.size);
    this.#awaitWord(0);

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

  /** The page that holds the next name, or -1 if there is none. */
  #pageAfter(name: number | "start"): number {
    if (name === "start") return 0;
    const next = (this.#places.get(name) ?? Number.NaN) + 1;
    return next < this.#segment.parts.length ? Math.floor(next / NAMES_PER_PAGE) : -1;
  }

  #advertise(advertisement: Buffer, tries: number): void {
    if (tries === MAX_ADVERTISEMENTS) {
      this.stop(failure("transfer_timeout"));
      return;
    }
    const waitMs = (GRACE_MS + 4 * this.#carrier.rttMs) * backoffAfter(tries);
    this.#after(waitMs, () => this.#advertise(advertisement, tries + 1));
    this.#carrier.send(Context.resourceAdvertisement, advertisement);
  }

  #noteBurst(parts: number): void {
    const now = this.#carrier.clock.now();
    const last = this.#lastBurst;
    if (last.parts > 0) this.#partMs = Math.min(this.#partMs, (now - last.sentAt) / last.parts);
    this.#lastBurst = { sentAt: now, parts };
  }

  /** Lost parts are for the receiver to ask for. Only a lost proof is ours to chase. */
  #awaitWord(tries: number): void {
    const { clock, rttMs, id } = this.#carrier;
    const longestMs = longestSilenceMs(this.#carrier);
    const waitMs = (GRACE_MS + 2 * rttMs) * backoffAfter(tries);
    const burstMs = tries === 0 ? this.#burstMs : 0;
    this.#after(burstMs + Math.min(waitMs, MAX_PROOF_WAIT_SHARE * longestMs), () => {
      if (clock.now() - this.#lastBurst.sentAt >= this.#burstMs + longestMs) {
        this.stop(failure("transfer_timeout"));
        return;
      }
      this.#awaitWord(tries + 1);
      if (this.#sent.size < this.#segment.parts.length) return;
      const wanted = proofPacketHash(id, this.#segment.proof);
      this.#carrier.sendUnencrypted(PacketType.data, Context.cacheRequest, wanted);
    });
  }

  get #burstMs(): number {
    return this.#lastBurst.parts * this.#partMs;
  }

  #after(delayMs: number, action: () => void): void {
    this.#timer?.cancel();
    this.#timer = this.#carrier.clock.after(delayMs, action);
  }
}
