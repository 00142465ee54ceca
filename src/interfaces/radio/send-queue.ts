import { type Clock, systemClock, type Timer } from "../../host/clock.js";
import type { DeviceLink } from "../../host/device-link.js";
import type { DropReason } from "../../telemetry/counters.js";
import type {
  DutyCycleReport,
  RadioReport,
  Signal,
  TrafficKind,
} from "../../telemetry/radio-report.js";
import { encodeKissCommand, KISS_DATA } from "../../wire/framing.js";
import type { Inlet, Outlet } from "../../wire/medium.js";
import type { Packed } from "../../wire/packed.js";
import { BASE_MTU, Packet } from "../../wire/packet.js";
import { AirLog } from "./air-log.js";
import { PartsInFlight } from "./parts-in-flight.js";
import { Scheduler, type Waiting } from "./scheduler.js";
import type { StationId } from "./station-id.js";
import { classify, isPart, type TrafficClass } from "./traffic-class.js";

/** Bursts stay short for this long after a message, and after a handshake or a path search. */
const BUSY_AFTER_MESSAGE_MS = 300_000;
const BUSY_AFTER_SET_UP_MS = 20_000;
/** A request that crossed a burst arrives within the time of so many whole packets after it. */
const CROSSING_PACKETS = 2;

/**
 * Nothing can overtake what a device already holds. So bulk goes in `long` bursts only while nobody
 * else needs the channel, and otherwise in `short` ones, which `urgent` packets may join.
 * Those may be a little longer while the queue is `crowded` with several transfers.
 */
export type Pace = "long" | "crowded" | "short" | "urgent";

export interface QueuedPacket {
  /** The length on air. */
  readonly length: number;
  /** With a FEND of its own at each end: an RNode loses a data frame that shares one. */
  readonly framed: Buffer;
  readonly kind: TrafficKind;
  readonly pace: Pace;
  /** The other side probably sends something as soon as it has this. */
  readonly isAnswered?: boolean;
  readonly flow?: string;
}

/** Decides when a device may be given its next packet. Times are on the monotonic clock. */
export interface Pacer {
  /** Zero or less for now. The queue asks again after this long, or sooner if it is woken. */
  delayMs(packet: QueuedPacket, now: number): number;
  handedOver(packet: QueuedPacket, now: number): void;
  airtimeMs(bytesOnAir: number): number;
  /** Whether no wait would bring a packet of this length within the duty cycle. */
  forbids?(bytesOnAir: number): boolean;
  /** How long the device may need for what it holds. */
  remainingMs?(now: number): number;
  dutyCycle?(now: number): DutyCycleReport[];
}

export interface SendQueueOptions {
  readonly link: Pick<DeviceLink, "write">;
  readonly maxPacketBytes: number;
  readonly stationId: StationId | undefined;
  readonly clock?: Clock;
  /** The bytes to write for a packet or the station id. Default: a KISS data frame. */
  frame?(packet: Buffer): Buffer;
  /** What `frame` adds to each packet on air, such as an AX.25 header. */
  readonly headerBytes?: number;
  drop(reason: DropReason): void;
  onDepth(packets: number): void;
}

/** The router's outlet to a radio: packets wait here, and go to the device as its pacer allows. */
export class SendQueue implements Outlet {
  readonly #options: SendQueueOptions;
  readonly #clock: Clock;
  readonly #scheduler: Scheduler;
  readonly #log: AirLog;
  readonly #inFlight = new PartsInFlight();
  #pacer: Pacer | undefined;
  #timer: Timer | undefined;
  #busyUntil = -Infinity;
  #arriving: { readonly bytes: number; readonly signal: Signal } | undefined;

  constructor(options: SendQueueOptions) {
    this.#options = options;
    this.#clock = options.clock ?? systemClock;
    this.#scheduler = new Scheduler(options.drop);
    this.#log = new AirLog(this.#clock.now());
  }

  send(frame: Uint8Array, packet?: Buffer): void {
    if (frame.length > this.#options.maxPacketBytes) {
      this.#options.drop("frame_too_long");
      return;
    }
    const traffic = classify(packet);
    if (isPart(traffic) && this.#inFlight.has(frame, this.#clock.now())) {
      this.#options.drop("send_duplicate");
      return;
    }
    this.#noteDemand(traffic);
    if (this.#scheduler.add(frame, traffic, this.#clock.now())) this.wake();
  }

  /** Hands a received frame to the router, and accounts for it. */
  deliver(inlet: Inlet, frame: Buffer, signal: Signal = {}): void {
    this.#arriving = { bytes: frame.length, signal };
    inlet.receive(frame);
    // If the router could not open it, it has not been counted yet.
    this.opened(undefined);
  }

  opened(raw: Buffer | undefined): void {
    if (!this.#arriving) return;
    const { signal } = this.#arriving;
    const bytes = this.#arriving.bytes + (this.#options.headerBytes ?? 0);
    this.#arriving = undefined;
    const traffic = classify(raw);
    this.#noteDemand(traffic);
    // Another station's transfer needs its turns on the air too.
    if (traffic.kind === "transfer") this.#stayBusy(BUSY_AFTER_SET_UP_MS);
    const use = { kind: traffic.kind, bytes, airtimeMs: this.#pacer?.airtimeMs(bytes) ?? 0 };
    this.#log.received(use, raw && Packet.parse(raw), signal, this.#clock.now());
  }

  signalOf(packetHash: Packed): Signal | undefined {
    return this.#log.signalOf(packetHash);
  }

  report(): RadioReport {
    const now = this.#clock.now();
    const { waiting } = this.#scheduler;
    const queue = {
      packets: waiting.length,
      bytes: waiting.reduce((total, { frame }) => total + frame.length, 0),
      oldestMs: Math.round(now - (waiting[0]?.queuedAt ?? now)),
      delays: this.#log.delays(),
    };
    return { queue, dutyCycle: this.#pacer?.dutyCycle?.(now) ?? [], ...this.#log.report(now) };
  }

  resume(pacer: Pacer): void {
    this.#pacer = pacer;
    this.wake();
  }

  /** Keeps what waits, and sends nothing until `resume`. */
  pause(): void {
    this.#pacer = undefined;
    this.#inFlight.clear();
    this.#timer?.cancel();
  }

  close(): void {
    this.pause();
    this.#scheduler.clear("interface_down");
  }

  /** Sends what the pacer allows. Call it when the pacer has learnt something. */
  wake(): void {
    this.#timer?.cancel();
    let delayMs = 0;
    while (delayMs <= 0) delayMs = this.#sendNext(this.#clock.now());
    if (Number.isFinite(delayMs)) this.#timer = this.#clock.after(delayMs, () => this.wake());
    this.#options.onDepth(this.#scheduler.waiting.length);
  }

  #noteDemand({ kind, isSetUp }: TrafficClass): void {
    if (kind === "message") this.#stayBusy(BUSY_AFTER_MESSAGE_MS);
    else if (isSetUp) this.#stayBusy(BUSY_AFTER_SET_UP_MS);
  }

  #stayBusy(durationMs: number): void {
    this.#busyUntil = Math.max(this.#busyUntil, this.#clock.now() + durationMs);
  }

  #bulkPace(now: number): Pace {
    if (now >= this.#busyUntil) return "long";
    const bulk = this.#scheduler.waiting.filter(({ traffic }) => traffic.kind === "transfer");
    const transfers = new Set(bulk.map(({ traffic }) => traffic.flow));
    return transfers.size > 1 ? "crowded" : "short";
  }

  /** Messages are proven, and the last part that was asked for brings the next request. */
  #isAnswered(packet: Waiting): boolean {
    const { kind, flow } = packet.traffic;
    if (kind !== "transfer") return kind === "message" || kind === "control";
    return !this.#scheduler.waiting.some(
      (other) => other !== packet && other.traffic.flow === flow,
    );
  }

  /** Returns how long to wait before the next try. */
  #sendNext(now: number): number {
    const { stationId } = this.#options;
    const pacer = this.#pacer;
    if (!pacer) return Infinity;

    const untilId = stationId?.dueInMs(now) ?? Infinity;
    if (stationId && untilId <= 0) {
      const id = this.#prepare(stationId.packet, "stationId", "urgent");
      if (pacer.forbids?.(id.length)) {
        this.#options.drop("send_over_duty_cycle");
        stationId.identified();
        return 0;
      }
      const delayMs = this.#handOver(pacer, id, now + untilId, now);
      if (delayMs <= 0) stationId.identified();
      return delayMs;
    }

    this.#scheduler.expire(now, pacer.airtimeMs(BASE_MTU));
    const turn = this.#scheduler.next();
    if (!turn) return untilId;
    const { frame, traffic, queuedAt } = turn.packet;
    const pace = turn.isUrgent ? "urgent" : this.#bulkPace(now);
    const isAnswered = this.#isAnswered(turn.packet);
    const packet = { ...this.#prepare(frame, traffic.kind, pace), isAnswered, flow: traffic.flow };
    if (pacer.forbids?.(packet.length)) {
      this.#scheduler.discard(turn.packet, "send_over_duty_cycle");
      return 0;
    }
    const delayMs = this.#handOver(pacer, packet, queuedAt, now);
    if (delayMs > 0) return Math.min(delayMs, untilId);
    this.#scheduler.take(turn.packet);
    if (isPart(traffic) && pacer.remainingMs) {
      const crossingMs = CROSSING_PACKETS * pacer.airtimeMs(BASE_MTU);
      this.#inFlight.add(frame, now, now + pacer.remainingMs(now) + crossingMs);
    }
    stationId?.transmitted(now);
    return 0;
  }

  #prepare(packet: Buffer, kind: TrafficKind, pace: Pace): QueuedPacket {
    const framed = this.#options.frame?.(packet) ?? encodeKissCommand(KISS_DATA, packet);
    return { length: packet.length + (this.#options.headerBytes ?? 0), framed, kind, pace };
  }

  /** Writes the packet and returns zero, or returns how long the pacer holds it back. */
  #handOver(pacer: Pacer, packet: QueuedPacket, dueAt: number, now: number): number {
    const delayMs = pacer.delayMs(packet, now);
    if (delayMs > 0) return delayMs;
    // The pacer is told first, so that a ledger has the packet before the air does.
    pacer.handedOver(packet, now);
    this.#options.link.write(packet.framed);
    const { kind, length } = packet;
    this.#log.sent({ kind, bytes: length, airtimeMs: pacer.airtimeMs(length) }, now - dueAt, now);
    return 0;
  }
}
