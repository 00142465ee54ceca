import type { DutyCycleReport } from "../../telemetry/radio-report.js";
import { DeviceBacklog, type DeviceModel } from "../radio/device-backlog.js";
import type { Pacer, QueuedPacket } from "../radio/send-queue.js";
import { AccessMeter } from "./access-meter.js";
import {
  contentionSlotMs,
  loraBitrate,
  loraFrameLengths,
  type Modulation,
  packetAirtimeMs,
  symbolTimeMs,
} from "./airtime.js";
import type { AirtimeLimits } from "./airtime-limits.js";
import type { Board } from "./board.js";
import { pauseAfterMs } from "./burst-pause.js";
import { MAX_PACKET_BYTES, Mcu, Platform } from "./commands.js";
import { LoadWatcher } from "./load-watcher.js";
import type { Turn } from "./radio-link.js";
import type { ChannelLoad } from "./reports.js";

export interface RNodePacerOptions {
  readonly board: Pick<Board, "platform" | "mcu">;
  readonly modulation: Modulation;
  readonly limits: AirtimeLimits;
  /** Set for flow control: asks the board whether its queue has room. */
  readonly askReady: (() => void) | undefined;
  /** Set where several radios share a board. */
  readonly turn?: Turn;
}

/** Half of the board's queue, since what an earlier run left there goes out when it starts. */
const ROOMY = { maxBytes: 3072, maxPackets: 64 };
/** While it sends, the ATmega2560 keeps only 768 bytes from the host. Its queue has 24 places. */
const ATMEGA2560 = { maxBytes: 700, maxPackets: 12 };
/** Two idle slots and the longest backoff. AVR boards never widen theirs. */
const MAX_SLOTS = 2 + 59;
const AVR_ACCESS_MS = (2 + 15) * 24;
/** Above this the firmware contends anew for every packet. */
const BURST_BITRATE = 14_000;
/** The same in the community firmware, which boards with several radios run. */
const COMMUNITY_BURST_BITRATE = 60_000;
/** A burst may last this many of the longest waits for the channel, so that they cost little. */
const ACCESSES_PER_BURST = 8;
/** At SF8 and 125 kHz, two whole packets and a message. */
const ACCESSES_PER_SHORT_BURST = 2.4;
/** There, one whole packet and a message: where the channel is had at once, more gains nothing. */
const ACCESSES_PER_TURN = 1.4;
/** There, three whole packets. */
const ACCESSES_PER_CROWDED_BURST = 2.9;
/** Longer bursts save little until the board's mean wait is this share of the longest. */
const COSTLY_ACCESS = 0.4;
/** A board whose mean wait is below this share of the longest mostly skips its backoff. */
const QUICK_ACCESS = 0.3;
const SERIAL_MS_PER_BYTE = 10_000 / 115_200;
/** The firmware's own count leaves out the sync symbols and the padding of the last block. */
const UNCOUNTED_SYMBOLS_PER_FRAME = 12;
/** To the board and back, with room for WiFi. */
const LATENCY_MS = 100;
const CONFIRMATION_PATIENCE_MS = 3000;
const READY_POLL_MS = 250;

function longestBackoffMs(modulation: Modulation): number {
  return MAX_SLOTS * contentionSlotMs(modulation);
}

function deviceModel(
  options: RNodePacerOptions,
  access: AccessMeter,
  takesTurns: () => boolean,
): DeviceModel {
  const { board, modulation, turn } = options;
  const isAvr = board.platform === Platform.avr;
  const backoffMs = longestBackoffMs(modulation);
  const transferMs = MAX_PACKET_BYTES * SERIAL_MS_PER_BYTE;
  return {
    ...(board.mcu === Mcu.atmega2560 ? ATMEGA2560 : ROOMY),
    maxAirtimeMs: ACCESSES_PER_BURST * backoffMs,
    shortBurstMs(pace) {
      if (takesTurns()) return ACCESSES_PER_TURN * backoffMs;
      const isWorthMore = pace === "crowded" && access.meanMs >= COSTLY_ACCESS * backoffMs;
      return (isWorthMore ? ACCESSES_PER_CROWDED_BURST : ACCESSES_PER_SHORT_BURST) * backoffMs;
    },
    accessMs: transferMs + (isAvr ? AVR_ACCESS_MS : backoffMs),
    sendsInBursts:
      isAvr || loraBitrate(modulation) <= (turn ? COMMUNITY_BURST_BITRATE : BURST_BITRATE),
    airtimeMs: (bytes) => packetAirtimeMs(modulation, bytes),
  };
}

/** Gives an RNode what it can send, by computed airtime and by what the board reports. */
export class RNodePacer implements Pacer {
  readonly #options: RNodePacerOptions;
  readonly #model: DeviceModel;
  readonly #backlog: DeviceBacklog;
  readonly #access: AccessMeter;
  readonly #watcher = new LoadWatcher();
  #pauseEndsAt = -Infinity;
  #hasRoom = false;
  #askAgainAt = -Infinity;

  constructor(options: RNodePacerOptions) {
    this.#options = options;
    this.#access = new AccessMeter(longestBackoffMs(options.modulation) + LATENCY_MS);
    this.#model = deviceModel(options, this.#access, () => this.#takesTurns);
    this.#backlog = new DeviceBacklog(this.#model);
  }

  /** For this long a board may be sending, and so answer nothing. */
  get longestBurstMs(): number {
    return Math.max(this.#model.maxAirtimeMs, this.#model.airtimeMs(MAX_PACKET_BYTES));
  }

  delayMs(packet: QueuedPacket, now: number): number {
    const { limits, turn } = this.#options;
    const isBulk = packet.pace !== "urgent" && packet.kind !== "other";
    const limitMs = limits.delayMs(this.#model.airtimeMs(packet.length), now, isBulk);
    const delayMs = Math.max(
      limitMs,
      this.#backlog.delayMs(packet, now),
      this.#pauseMs(packet, now),
    );
    if (delayMs > 0) return delayMs;
    const flowControlMs = this.#flowControlDelayMs(now);
    return flowControlMs > 0 ? flowControlMs : (turn?.delayMs(now) ?? 0);
  }

  handedOver(packet: QueuedPacket, now: number): void {
    if (this.#takesTurns) this.#backlog.clearIfOverdue(now);
    this.#backlog.add(packet, now);
    if (this.#backlog.packets.length === 1) this.#access.beganToWait(now);
    const airtimeMs = this.#model.airtimeMs(packet.length);
    this.#options.limits.record(airtimeMs, now, now + this.#backlog.remainingMs(now));
    this.#options.turn?.holds(this.#backlog.remainingMs(now), now);
    this.#hasRoom = false;
    this.#askAgainAt = -Infinity;
  }

  forbids(packetBytes: number): boolean {
    return this.#options.limits.forbids(this.#model.airtimeMs(packetBytes));
  }

  dutyCycle(now: number): DutyCycleReport[] {
    return this.#options.limits.report(now);
  }

  /** The time on air of what the board may not have sent yet. */
  unsentMs(now: number): number {
    return this.#backlog.remainingMs(now) > 0 ? this.#backlog.heldMs : 0;
  }

  airtimeMs(packetBytes: number): number {
    return this.#model.airtimeMs(packetBytes);
  }

  remainingMs(now: number): number {
    return this.#backlog.remainingMs(now);
  }

  heard(packetBytes: number, now: number): void {
    const airtimeMs = this.#model.airtimeMs(packetBytes);
    this.#backlog.blockedFor(airtimeMs, now);
    this.#access.heard(airtimeMs);
    this.#postponeUnsent(now);
  }

  takeReady(ready: boolean, now: number): void {
    this.#hasRoom = ready;
    this.#askAgainAt = now + READY_POLL_MS;
  }

  takeLoad(load: ChannelLoad, now: number): void {
    const { sentMs, intervalMs, blockedShare } = this.#watcher.take(load, now);
    if (sentMs > 0) {
      this.takeSent(sentMs, now);
    } else {
      const share = this.#options.limits.lockFirmware(load) ? 1 : blockedShare;
      this.#backlog.blockedFor(share * intervalMs, now);
      this.#postponeUnsent(now);
    }
    const isUnconfirmed = this.#backlog.packets.length > 0;
    this.#options.turn?.holds(isUnconfirmed ? Math.max(1, this.remainingMs(now)) : 0, now);
  }

  /** The board has just ended a transmission of about this length. */
  takeSent(sentMs: number, now: number): void {
    const { heldMs } = this.#backlog;
    const isAnswered = this.#backlog.packets.some((packet) => packet.isAnswered);
    this.#options.limits.postpone(heldMs, now);
    this.#backlog.confirm(this.#packetsIn(sentMs, now), now, CONFIRMATION_PATIENCE_MS);
    const burstMs = heldMs - this.#backlog.heldMs;
    if (heldMs > 0) this.#access.sent(burstMs, now);
    this.#pauseEndsAt = now + pauseAfterMs(this.#options.modulation, burstMs, isAnswered);
    this.#postponeUnsent(now);
  }

  /** Whether it gets one burst at a time: it reports their ends, and does not wait by itself. */
  get #takesTurns(): boolean {
    const isQuick = this.#access.meanMs < QUICK_ACCESS * longestBackoffMs(this.#options.modulation);
    return this.#pauseEndsAt > -Infinity && isQuick && this.#model.sendsInBursts;
  }

  #pauseMs(packet: QueuedPacket, now: number): number {
    if (!this.#takesTurns) return 0;
    return Math.max(this.#pauseEndsAt - now, this.#backlog.untilNextBurstMs(packet, now));
  }

  #postponeUnsent(now: number): void {
    const unsentMs = this.unsentMs(now);
    if (unsentMs > 0) this.#options.limits.postpone(unsentMs, now + this.#backlog.remainingMs(now));
  }

  /** The firmware says "ready" only when asked, and not at all while it sends. */
  #flowControlDelayMs(now: number): number {
    const { askReady } = this.#options;
    if (!askReady || this.#hasRoom) return 0;
    if (now >= this.#askAgainAt) {
      askReady();
      this.#askAgainAt = now + this.longestBurstMs / ACCESSES_PER_BURST;
    }
    return this.#askAgainAt - now;
  }

  /** How many of the oldest packets were in a transmission of about this length, which just ended. */
  #packetsIn(sentMs: number, now: number): number {
    if (!this.#model.sendsInBursts) return 1;
    const { packets } = this.#backlog;
    const uncountedMs = UNCOUNTED_SYMBOLS_PER_FRAME * symbolTimeMs(this.#options.modulation);
    let burstMs = 0;
    let fitting = 0;
    for (const { length, handedOverAt } of packets) {
      burstMs += this.#model.airtimeMs(length) - uncountedMs * loraFrameLengths(length).length;
      // What was handed over during the burst was not in it.
      if (burstMs > sentMs || handedOverAt > now - burstMs) break;
      fitting++;
    }

    // A burst takes all that had arrived. Without this, one missed report would count for ever.
    const bytes = packets.reduce((total, { framed }) => total + framed.length, 0);
    const arrivedBy = now - sentMs - bytes * SERIAL_MS_PER_BYTE - LATENCY_MS;
    const arrived = packets.filter(({ handedOverAt }) => handedOverAt < arrivedBy).length;
    return Math.max(1, fitting, arrived);
  }
}
