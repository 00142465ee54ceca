import type { Pace, QueuedPacket } from "./send-queue.js";

/** What a device may hold at once, and how long it needs to send it on a free channel. */
export interface DeviceModel {
  readonly maxBytes: number;
  readonly maxPackets: number;
  readonly maxAirtimeMs: number;
  /** The longest wait for a free channel, with the time to key up. */
  readonly accessMs: number;
  /** Whether one access sends all that the device holds, rather than one packet. */
  readonly sendsInBursts: boolean;
  /** While messages are about, bulk fills it only to this. Urgent packets may add as much. */
  shortBurstMs(pace: Pace): number;
  airtimeMs(packetBytes: number): number;
}

export interface HeldPacket extends QueuedPacket {
  readonly handedOverAt: number;
}

/** Packets handed over this close together reach the device in time for the same access. */
const SAME_BURST_MS = 40;
/** A busy channel is only heard of afterwards: when the packet ends, or with the next report. */
const LONGEST_PACKET_BYTES = 564;
const REPORT_LAG_MS = 1500;

/** The packets that a device was given and may not have sent yet. It errs on the full side. */
export class DeviceBacklog {
  readonly #model: DeviceModel;
  #packets: HeldPacket[] = [];
  #emptyAt = -Infinity;
  #burstBeganAt = -Infinity;
  #busyCountedUntil = -Infinity;
  #patienceMs = 0;

  constructor(model: DeviceModel) {
    this.#model = model;
  }

  /** How long the device may yet be busy sending. */
  remainingMs(now: number): number {
    return this.#packets.length === 0 ? 0 : Math.max(0, this.#emptyAt - now);
  }

  /** The time on air of all that it may hold. */
  get heldMs(): number {
    return this.#airtimeMs(this.#packets);
  }

  /** A full device is left to run empty, so that what follows shares one access to the channel. */
  delayMs(packet: QueuedPacket, now: number): number {
    return this.#hasRoomFor(packet) ? 0 : this.#emptyAt + this.#patienceMs - now;
  }

  /**
   * Zero if the packet may begin a burst, or join the one that is being handed over. Nothing
   * follows a packet that will be answered: its carrier would send the answer into a backoff.
   */
  untilNextBurstMs(packet: QueuedPacket, now: number): number {
    const last = this.#packets.at(-1);
    if (!last) return 0;
    // A transfer's parts trickle in, so one that looked like the last may not be.
    const continues = last.kind === "transfer" && packet.flow === last.flow;
    const isOpen = !last.isAnswered || continues;
    const canJoin = isOpen && now - this.#burstBeganAt < SAME_BURST_MS;
    return canJoin ? 0 : this.#emptyAt + this.#patienceMs - now;
  }

  add(packet: QueuedPacket, now: number): void {
    const model = this.#model;
    const doubtMs = this.#patienceMs + REPORT_LAG_MS + model.airtimeMs(LONGEST_PACKET_BYTES);
    if (!this.#hasRoomFor(packet) || now > this.#emptyAt + doubtMs) this.clear();
    if (this.#packets.length === 0) {
      this.#emptyAt = now;
      this.#busyCountedUntil = now;
    }

    const joinsBurst = model.sendsInBursts && now - this.#burstBeganAt < SAME_BURST_MS;
    if (!joinsBurst) this.#burstBeganAt = now;
    const costMs = (joinsBurst ? 0 : model.accessMs) + model.airtimeMs(packet.length);
    this.#emptyAt = Math.max(this.#emptyAt, now) + costMs;
    this.#packets.push({ ...packet, handedOverAt: now });
  }

  /** One report that was missed would otherwise hold back every later burst. */
  clearIfOverdue(now: number): void {
    if (now >= this.#emptyAt + this.#patienceMs) this.clear();
  }

  clear(): void {
    this.#packets = [];
    this.#burstBeganAt = -Infinity;
  }

  /** The device could not send for the last `durationMs`. Time already counted is not again. */
  blockedFor(durationMs: number, now: number): void {
    this.#emptyAt += Math.min(durationMs, now - this.#busyCountedUntil);
    this.#busyCountedUntil = now;
  }

  /** Oldest first. */
  get packets(): readonly HeldPacket[] {
    return this.#packets;
  }

  /**
   * The device said that it sent the oldest `count` packets. As it tells, the clock alone clears
   * the rest only when it is overdue by `patienceMs`.
   */
  confirm(count: number, now: number, patienceMs: number): void {
    const { accessMs, sendsInBursts } = this.#model;
    this.#packets.splice(0, count);
    const accesses = sendsInBursts ? 1 : this.#packets.length;
    this.#emptyAt = now + accesses * accessMs + this.#airtimeMs(this.#packets);
    this.#busyCountedUntil = now;
    this.#patienceMs = patienceMs;
  }

  #airtimeMs(packets: readonly QueuedPacket[]): number {
    return packets.reduce((total, { length }) => total + this.#model.airtimeMs(length), 0);
  }

  #hasRoomFor(packet: QueuedPacket): boolean {
    if (this.#packets.length === 0) return true;
    const { maxBytes, maxPackets, maxAirtimeMs, sendsInBursts, accessMs } = this.#model;
    const all = [...this.#packets, packet];
    const bytes = all.reduce((total, { framed }) => total + framed.length, 0);
    if (all.length > maxPackets || bytes > maxBytes) return false;
    if (packet.pace === "long") return this.#airtimeMs(all) <= maxAirtimeMs;

    const urgent = all.filter(({ pace }) => pace === "urgent");
    const isUrgent = packet.pace === "urgent";
    const isFirstOfItsPace = (isUrgent ? urgent.length : all.length - urgent.length) === 1;
    // Urgent packets need not wait for the bulk that is there, but bulk makes way for them.
    const counted = isUrgent ? urgent : all;
    const accessesMs = sendsInBursts ? 0 : (counted.length - 1) * accessMs;
    const burstMs = this.#airtimeMs(counted) + accessesMs;
    return isFirstOfItsPace || burstMs <= this.#model.shortBurstMs(packet.pace);
  }
}
