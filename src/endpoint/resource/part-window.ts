import { type LinkCarrier, packetTimeMs } from "../link-carrier.js";
import { MAX_WINDOW } from "./limits.js";

const MIN_WINDOW = 2;
const CRAWLING_WINDOW = 4;
const SLOW_WINDOW = 10;
/** 2 and 50 kbit/s. */
const CRAWLING_BYTES_PER_MS = 0.25;
const FAST_BYTES_PER_MS = 6.25;
const GRACE_MS = 250;
/** The wait shortens faster than it lengthens, so that mere loss does not drive it up. */
const BACKOFF_STEP = 1.25;
const RECOVERY_STEP = 1.5;
const MAX_BACKOFF = 8;
/** Each part that arrives restarts the wait, so it need only outlast a short run of losses. */
const LOSSES_TO_OUTLAST = 4;

/** What came of one request for parts. */
export interface Round {
  readonly parts: number;
  readonly bytes: number;
  /** From the request to the last part that came. */
  readonly durationMs: number;
  readonly isComplete: boolean;
  /** Its parts may be late answers to the request before, which would flatter the link. */
  readonly isRetry: boolean;
}

function ceilingAt(bytesPerMs: number): number {
  if (bytesPerMs > FAST_BYTES_PER_MS) return MAX_WINDOW;
  return bytesPerMs < CRAWLING_BYTES_PER_MS ? CRAWLING_WINDOW : SLOW_WINDOW;
}

/** How many parts to ask for at once, and how long to wait. It learns for as long as the link lives. */
export class PartWindow {
  size = CRAWLING_WINDOW;
  lastArrivalAt = 0;
  readonly #carrier: LinkCarrier;
  #partMs: number | undefined;
  #backoff = 1;

  constructor(carrier: LinkCarrier) {
    this.#carrier = carrier;
  }

  patienceMs(packetsAwaited: number): number {
    const packetsMs = this.#expectedPartMs * Math.min(packetsAwaited, LOSSES_TO_OUTLAST);
    return (GRACE_MS + 2 * (this.#carrier.rttMs + packetsMs)) * this.#backoff;
  }

  learn(round: Round): void {
    if (!round.isComplete) this.size = Math.max(MIN_WINDOW, Math.floor(this.size * 0.75));
    if (round.parts === 0) {
      if (!round.isComplete) this.#backoff = Math.min(MAX_BACKOFF, this.#backoff * BACKOFF_STEP);
      return;
    }
    this.#backoff = Math.max(1, this.#backoff / RECOVERY_STEP);
    const partMs = round.durationMs / round.parts;
    if (round.isRetry && partMs < this.#expectedPartMs) return;
    this.#partMs = (this.#expectedPartMs + partMs) / 2;
    if (!round.isComplete) return;
    const ceiling = ceilingAt(round.bytes / round.durationMs);
    const grown = ceiling === MAX_WINDOW ? Math.ceil(this.size * 1.5) : this.size + 1;
    this.size = Math.min(ceiling, grown);
  }

  get #expectedPartMs(): number {
    return this.#partMs ?? packetTimeMs(this.#carrier, this.#carrier.mtu);
  }
}
