import type { DeviceLink } from "../../host/device-link.js";
import type { DropReason } from "../../telemetry/counters.js";
import { encodeKissCommand } from "../../wire/framing.js";
import type { Outlet } from "../../wire/medium.js";
import type { StationId } from "./station-id.js";

export const KISS_DATA = 0x00;
const MAX_QUEUED_PACKETS = 256;
const MAX_QUEUED_BYTES = 32 * 1024;

export interface QueuedPacket {
  /** The length on air. */
  readonly length: number;
  /** With a FEND of its own at each end: an RNode loses a data frame that shares one. */
  readonly framed: Buffer;
}

/** Decides when a device may be given its next packet. Times are on the monotonic clock. */
export interface Pacer {
  /** Zero or less for now. The queue asks again after this long, or sooner if it is woken. */
  delayMs(packet: QueuedPacket, now: number): number;
  handedOver(packet: QueuedPacket, now: number): void;
}

export interface SendQueueOptions {
  readonly link: Pick<DeviceLink, "write">;
  readonly maxPacketBytes: number;
  readonly stationId: StationId | undefined;
  drop(reason: DropReason): void;
  onDepth(packets: number): void;
}

function queued(packet: Uint8Array): QueuedPacket {
  return { length: packet.length, framed: encodeKissCommand(KISS_DATA, packet) };
}

/** The packets that wait on the host for a radio, oldest first. When full it refuses new ones. */
export class SendQueue implements Outlet {
  readonly #options: SendQueueOptions;
  readonly #waiting: QueuedPacket[] = [];
  #waitingBytes = 0;
  #pacer: Pacer | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(options: SendQueueOptions) {
    this.#options = options;
  }

  send(packet: Uint8Array): void {
    const { maxPacketBytes, drop } = this.#options;
    const isFull =
      this.#waiting.length >= MAX_QUEUED_PACKETS ||
      this.#waitingBytes + packet.length > MAX_QUEUED_BYTES;
    if (packet.length > maxPacketBytes) {
      drop("frame_too_long");
    } else if (isFull) {
      drop("send_queue_full");
    } else {
      this.#waiting.push(queued(packet));
      this.#waitingBytes += packet.length;
      this.wake();
    }
  }

  resume(pacer: Pacer): void {
    this.#pacer = pacer;
    this.wake();
  }

  /** Keeps what waits, and sends nothing until `resume`. */
  pause(): void {
    this.#pacer = undefined;
    clearTimeout(this.#timer);
  }

  close(): void {
    this.pause();
    for (const _ of this.#waiting.splice(0)) this.#options.drop("interface_down");
    this.#waitingBytes = 0;
  }

  /** Sends what the pacer allows. Call it when the pacer has learnt something. */
  wake(): void {
    clearTimeout(this.#timer);
    let delayMs = 0;
    while (delayMs <= 0) delayMs = this.#sendNext(performance.now());
    if (Number.isFinite(delayMs)) this.#timer = setTimeout(() => this.wake(), Math.ceil(delayMs));
    this.#options.onDepth(this.#waiting.length);
  }

  /** Returns how long to wait before the next try. */
  #sendNext(now: number): number {
    const { link, stationId } = this.#options;
    if (!this.#pacer) return Infinity;
    const untilId = stationId?.dueInMs(now) ?? Infinity;
    const identifying = stationId !== undefined && untilId <= 0;
    const packet = identifying ? queued(stationId.packet) : this.#waiting[0];
    if (!packet) return untilId;

    const delayMs = this.#pacer.delayMs(packet, now);
    if (delayMs > 0) return identifying ? delayMs : Math.min(delayMs, untilId);

    link.write(packet.framed);
    this.#pacer.handedOver(packet, now);
    if (identifying) {
      stationId.identified();
    } else {
      this.#waiting.shift();
      this.#waitingBytes -= packet.length;
      stationId?.transmitted(now);
    }
    return 0;
  }
}
