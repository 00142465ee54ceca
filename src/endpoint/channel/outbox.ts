import { RngateError } from "../../errors.js";
import type { Timer } from "../../transport/environment.js";
import { Context } from "../../wire/packet.js";
import { backoffAfter } from "../backoff.js";
import { type LinkCarrier, packetTimeMs, type TrackedPacket } from "../link-carrier.js";
import type { Pending } from "../pending.js";
import {
  type ChannelMessage,
  encodeEnvelope,
  MAX_CHANNEL_WINDOW,
  SEQUENCE_MODULUS,
} from "./envelope.js";

const MAX_TRIES = 16;
const MIN_PACKET_MS = 50;
const MIN_OVERTAKEN_MS = 30;
const LONG_WAIT_MS = 30_000;

interface Outgoing {
  /** Unlike the sequence number, it never wraps. */
  readonly serial: number;
  readonly envelope: Buffer;
  readonly result: Pending<void>;
  readonly copies: TrackedPacket[];
  /** The place of its latest copy among all copies sent. Infinite once that is taken for lost. */
  turn: number;
  timer?: Timer;
}

function widestWindowAt(rttMs: number): number {
  if (rttMs <= 180) return MAX_CHANNEL_WINDOW;
  if (rttMs <= 750) return 12;
  return rttMs <= 1450 ? 5 : 1;
}

function stopTracking({ timer, copies }: Outgoing): void {
  timer?.cancel();
  for (const copy of copies) copy.forget();
}

/** Sends a channel's messages, a window at a time, until each is proven. */
export class Outbox {
  readonly #carrier: LinkCarrier;
  readonly #waiting: Outgoing[] = [];
  /** Oldest first. */
  readonly #inFlight = new Set<Outgoing>();
  #nextSerial = 0;
  #nextTurn = 0;
  #window = 2;
  #provenAt = Number.NEGATIVE_INFINITY;

  constructor(carrier: LinkCarrier) {
    this.#carrier = carrier;
  }

  get size(): number {
    return this.#waiting.length + this.#inFlight.size;
  }

  add(message: ChannelMessage, result: Pending<void>): void {
    const serial = this.#nextSerial++;
    const envelope = encodeEnvelope({ ...message, sequence: serial % SEQUENCE_MODULUS });
    this.#waiting.push({ serial, envelope, result, copies: [], turn: 0 });
    this.#fillWindow();
  }

  close(error: RngateError): void {
    for (const message of [...this.#inFlight, ...this.#waiting.splice(0)]) {
      stopTracking(message);
      message.result.reject(error);
    }
    this.#inFlight.clear();
  }

  #fillWindow(): void {
    this.#window = Math.min(this.#window, widestWindowAt(this.#carrier.rttMs));
    for (let next = this.#waiting[0]; next; next = this.#waiting[0]) {
      const [oldest = next] = this.#inFlight;
      // The reference proves a message from further ahead than this, and then throws it away.
      if (next.serial - oldest.serial >= MAX_CHANNEL_WINDOW) return;
      if (this.#inFlight.size >= this.#window) return;
      this.#waiting.shift();
      this.#inFlight.add(next);
      this.#transmit(next);
    }
  }

  /** Each copy is encrypted anew: relays drop a proof that they have passed on before. */
  #transmit(message: Outgoing): void {
    const turn = this.#nextTurn++;
    message.turn = turn;
    this.#awaitProof(message, this.#waitMs(message));
    const onProven = (): void => this.#proven(message, turn);
    message.copies.push(this.#carrier.sendTracked(Context.channel, message.envelope, onProven));
  }

  /** On a half-duplex medium a proof queues behind later messages, so any proof renews the wait. */
  #awaitProof(message: Outgoing, waitMs: number): void {
    const { clock } = this.#carrier;
    message.timer = clock.after(waitMs, () => {
      const leftMs = this.#provenAt + this.#waitMs(message) - clock.now();
      if (leftMs > 0) this.#awaitProof(message, leftMs);
      else this.#retry(message);
    });
  }

  /** What was sent before a proven copy is lost, unless it turns up within a round trip. */
  #retryOvertaken(provenTurn: number): void {
    const { clock, rttMs } = this.#carrier;
    for (const message of this.#inFlight) {
      if (message.turn > provenTurn) continue;
      message.turn = Number.POSITIVE_INFINITY;
      message.timer?.cancel();
      message.timer = clock.after(rttMs + MIN_OVERTAKEN_MS, () => this.#retry(message));
    }
  }

  #waitMs({ copies }: Outgoing): number {
    let flightMs = 0;
    for (const { envelope } of this.#inFlight) {
      flightMs += Math.max(MIN_PACKET_MS, packetTimeMs(this.#carrier, envelope.length));
    }
    const firstMs = flightMs * (1 + 1.5 / this.#inFlight.size);
    return Math.min(firstMs * backoffAfter(copies.length), Math.max(LONG_WAIT_MS, 4 * firstMs));
  }

  #retry(message: Outgoing): void {
    if (message.copies.length < MAX_TRIES) {
      this.#window = Math.max(2, this.#window - 1);
      this.#transmit(message);
      return;
    }
    const reason = `The other end did not confirm a channel message in ${MAX_TRIES} tries.`;
    this.#carrier.fail(new RngateError("channel_timeout", reason));
  }

  #proven(message: Outgoing, turn: number): void {
    if (!this.#inFlight.delete(message)) return;
    stopTracking(message);
    message.result.resolve();
    this.#provenAt = this.#carrier.clock.now();
    this.#retryOvertaken(turn);
    this.#window++;
    this.#fillWindow();
  }
}
