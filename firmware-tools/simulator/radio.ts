import { Command, QUERY } from "../../src/interfaces/rnode/commands.js";
import { AirtimeMeter, type Shares } from "./airtime-meter.js";
import { type Board, isAvr, isCommunityEdition } from "./boards.js";
import type { Channel, Station, Tuning } from "./channel.js";
import { Contention, WINDOW_AT_BOOT, windowFor } from "./contention.js";
import type { Lifetime } from "./environment.js";
import * as modem from "./modem.js";
import type { PacketQueue } from "./packet-queue.js";
import * as reports from "./reports.js";
import { PacketJoiner, splitPacket } from "./split-packets.js";

export interface RadioParts {
  readonly name: string;
  readonly board: Board;
  readonly channel: Channel;
  readonly lifetime: Lifetime;
  readonly queue: PacketQueue;
  report(report: reports.Report): void;
  /** Hands over the reports of one received packet. */
  deliver(reports: readonly reports.Report[]): void;
  /** Sending holds up the firmware's only loop, so it reads nothing from the host meanwhile. */
  setBusy(busy: boolean): void;
}

const UNSET: Tuning = {
  frequency: 0,
  bandwidth: 0,
  spreadingFactor: 0,
  codingRate: 5,
  txPower: QUERY,
};
const MEASURE_EVERY_MS = 1000;
const SEQUENCE_NUMBERS = 16;
const NO_SIGNAL_DBM = -292;

/** Takes packets from the queue to the air, and from the air to the host. */
export class Radio implements Station {
  readonly name: string;
  tuning = UNSET;
  on = false;
  lastRssi = NO_SIGNAL_DBM;
  /** Zero is no limit. */
  readonly airtimeLimits = { short: 0, long: 0 };
  readonly #parts: RadioParts;
  readonly #contention: Contention;
  readonly #joiner = new PacketJoiner();
  #meter: AirtimeMeter;
  #airtime: Shares = { short: 0, long: 0 };
  #window = WINDOW_AT_BOOT;
  #sending = false;
  #held = false;

  constructor(parts: RadioParts) {
    this.name = parts.name;
    this.#parts = parts;
    this.#meter = new AirtimeMeter(parts.lifetime);
    const skipsBackoff = !isCommunityEdition(parts.board) && !parts.channel.alwaysBackOff;
    this.#contention = new Contention(parts.lifetime, skipsBackoff, () => this.#beginBurst());
    parts.lifetime.every(MEASURE_EVERY_MS, () => {
      if (this.on && !this.#sending && !this.#held) this.#measure();
    });
  }

  get board(): Board {
    return this.#parts.board;
  }

  get queue(): PacketQueue {
    return this.#parts.queue;
  }

  get configured(): boolean {
    const { frequency, bandwidth, spreadingFactor, txPower } = this.tuning;
    return frequency !== 0 && bandwidth !== 0 && spreadingFactor !== 0 && txPower !== QUERY;
  }

  /** Changes one setting. There is no check of the band. */
  set(change: Partial<Tuning>): void {
    this.tuning = { ...this.tuning, ...modem.withinLimits(this.#parts.board, change) };
    if (!this.on) return;
    this.#tune(change.frequency !== undefined);
    if (change.frequency === undefined && change.txPower === undefined) this.#reportTiming();
  }

  switchOn(): void {
    this.on = true;
    // The firmware clears its airtime account whenever the radio starts, not only at boot.
    this.#meter = new AirtimeMeter(this.#parts.lifetime);
    this.#airtime = { short: 0, long: 0 };
    this.#tune(true);
    this.#reportTiming();
  }

  switchOff(): void {
    this.on = false;
    this.#parts.channel.leave(this);
    this.contend();
  }

  /** Keeps it from sending while the firmware's loop is busy with something else. */
  hold(held: boolean): void {
    this.#held = held;
    this.contend();
  }

  /** Waits for a turn on the air if there is reason to, and stops waiting if not. */
  contend(): void {
    const { board, channel, queue } = this.#parts;
    const able = this.on && !this.#sending && !this.#held && !this.#overAirtimeLimit();
    if (!able || queue.length === 0) this.#contention.pause();
    else if (channel.carrierAt(this)) this.#contention.yieldToCarrier();
    else this.#contention.resume(modem.slotMs(board, this.tuning), this.#window);
  }

  carrierChanged(): void {
    this.#meter.setCarrier(this.#parts.channel.carrierAt(this));
    this.contend();
  }

  receive(frame: Buffer): void {
    const packet = this.#joiner.add(frame);
    if (!packet) return;
    const { rssi, snr } = this.#parts.channel.signal;
    this.lastRssi = rssi;
    this.#parts.deliver([reports.rssiReport(rssi), reports.snrReport(snr), [Command.data, packet]]);
  }

  #tune(withFrequency: boolean): void {
    const { board, channel } = this.#parts;
    const asked = this.tuning;
    // Rounding a rounded frequency would lower it by another step.
    const frequency = withFrequency
      ? modem.tunedFrequency(board, asked.frequency)
      : asked.frequency;
    this.tuning = { ...asked, frequency, bandwidth: modem.tunedBandwidth(board, asked.bandwidth) };
    channel.leave(this);
    channel.join(this);
    this.carrierChanged();
  }

  #reportTiming(): void {
    const { board, report } = this.#parts;
    if (!isAvr(board)) report(reports.timingReport(this.tuning, modem.slotMs(board, this.tuning)));
  }

  #overAirtimeLimit(): boolean {
    const { short, long } = this.airtimeLimits;
    return (short > 0 && this.#airtime.short >= short) || (long > 0 && this.#airtime.long >= long);
  }

  #beginBurst(): void {
    const { board, lifetime, queue, setBusy } = this.#parts;
    const packets = modem.sendsInBursts(board, this.tuning) ? queue.takeAll() : queue.takeOne();
    const sequence = (): number => Math.floor(lifetime.random() * SEQUENCE_NUMBERS);
    this.#sending = true;
    setBusy(true);
    this.#sendFrames(packets.flatMap((packet) => splitPacket(packet, sequence())));
  }

  #sendFrames(frames: Buffer[]): void {
    const { board, channel, setBusy } = this.#parts;
    const frame = frames.shift();
    if (!frame) {
      this.#sending = false;
      this.#measure();
      setBusy(false);
      return;
    }
    const airtimeMs = modem.airtimeMs(board, this.tuning, frame.length);
    channel.transmit(this, frame, airtimeMs, () => {
      this.#meter.addSent(airtimeMs);
      if (this.on) this.#sendFrames(frames);
    });
  }

  #measure(): void {
    const { board, channel, report } = this.#parts;
    if (!isAvr(board)) {
      const { airtime, load } = this.#meter.measure();
      this.#airtime = airtime;
      const window = windowFor(airtime.short);
      if (window.band !== this.#window.band) {
        this.#window = window;
        report(reports.windowReport(window));
      }
      const { rssi, noiseFloor } = channel.signal;
      const level = channel.carrierAt(this) ? rssi : noiseFloor;
      report(reports.loadReport(airtime, load, level, noiseFloor));
    }
    this.contend();
  }
}
