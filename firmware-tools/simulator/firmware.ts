import { CONFIRM, Command, QUERY, RadioState } from "../../src/interfaces/rnode/commands.js";
import { type Board, isAvr } from "./boards.js";
import type { Channel } from "./channel.js";
import { Lifetime } from "./environment.js";
import { type Faults, rebootIsDue } from "./faults.js";
import { HostParser } from "./host-parser.js";
import { type Counters, PacketQueue } from "./packet-queue.js";
import { checkSelf, describeBoard, type SelfCheck } from "./queries.js";
import { Radio } from "./radio.js";
import { batteryReport, type Report, rssiReport, temperatureReport } from "./reports.js";
import { applySetting } from "./settings.js";
import type { Storage } from "./storage.js";

/** What outlasts a reboot. */
export interface Hardware {
  readonly name: string;
  readonly board: Board;
  readonly channel: Channel;
  readonly storage: Storage;
  readonly faults: Faults;
  readonly counters: Counters;
  readonly sensors: { readonly batteryPercent: number; readonly celsius: number };
  report(report: Report): void;
  print(text: string): void;
  reboot(): void;
}

/** The LED flashes three times when the radio starts or refuses to, and nothing else runs. */
const BLINK_MS = 600;
const SENSORS_EVERY_MS = 5000;

/** The firmware from one boot to the next. */
export class Firmware {
  readonly radio: Radio;
  readonly queue: PacketQueue;
  readonly #hardware: Hardware;
  readonly #lifetime: Lifetime;
  readonly #selfCheck: SelfCheck;
  readonly #parser: HostParser;
  #unread: Buffer = Buffer.alloc(0);
  #whenListening: (() => void)[] = [];
  #state: "listening" | "busy" | "halted" = "listening";

  constructor(hardware: Hardware) {
    const { board, channel, counters, storage } = hardware;
    this.#hardware = hardware;
    this.#lifetime = new Lifetime(channel.environment);
    this.#selfCheck = checkSelf(board, storage);
    this.queue = new PacketQueue(board, counters);
    this.radio = new Radio({
      ...hardware,
      lifetime: this.#lifetime,
      queue: this.queue,
      setBusy: (busy) => this.#setBusy(busy),
    });
    this.#parser = new HostParser({
      packetByte: (byte) => this.queue.addByte(byte),
      packetEnd: () => {
        this.queue.endPacket();
        this.radio.contend();
      },
      command: (code, argument) => {
        this.#obey(code, argument);
        if (rebootIsDue(hardware.faults)) hardware.reboot();
      },
    });
  }

  start(): void {
    const { board, print, report, sensors } = this.#hardware;
    this.#lifetime.every(SENSORS_EVERY_MS, () => {
      if (this.#state !== "listening") return;
      if (board.hasBattery) report(batteryReport(sensors.batteryPercent));
      if (board.hasThermometer) report(temperatureReport(sensors.celsius));
    });
    if (!isAvr(board)) report([Command.reset, [CONFIRM]]);
    if (this.#selfCheck.complaint) print(`${this.#selfCheck.complaint}\r\n`);
  }

  halt(): void {
    this.#state = "halted";
    this.#lifetime.end();
    this.radio.switchOff();
  }

  /** Of what cannot be read at once, no more than `bufferBytes` is kept. */
  write(bytes: Uint8Array, bufferBytes: number): void {
    this.#unread = Buffer.concat([this.#unread, bytes]);
    this.#read();
    if (this.#state !== "busy" || this.#unread.length <= bufferBytes) return;
    this.#hardware.counters.serialOverflowBytes += this.#unread.length - bufferBytes;
    this.#unread = this.#unread.subarray(0, bufferBytes);
  }

  whenListening(action: () => void): void {
    if (this.#state === "listening") action();
    else this.#whenListening.push(action);
  }

  #read(): void {
    while (this.#state === "listening" && this.#unread.length > 0) {
      const byte = this.#unread.readUInt8(0);
      this.#unread = this.#unread.subarray(1);
      this.#parser.push(byte);
    }
  }

  #setBusy(busy: boolean): void {
    if (this.#state === "halted") return;
    this.#state = busy ? "busy" : "listening";
    if (busy) return;
    this.#read();
    for (const action of this.#whenListening.splice(0)) this.whenListening(action);
  }

  #obey(code: number, argument: Buffer): void {
    const { board, storage, report, reboot } = this.#hardware;
    const byte = argument.readUInt8(0);
    switch (code) {
      case Command.radioState:
        this.#switchRadio(byte);
        break;
      case Command.reset:
        if (byte === CONFIRM) reboot();
        break;
      case Command.ready:
        report([code, [Number(!this.queue.full)]]);
        break;
      case Command.radioLock:
        report([code, [Number(!this.radio.configured)]]);
        break;
      case Command.rssi:
        report(rssiReport(this.radio.lastRssi));
        break;
      default: {
        const answer =
          applySetting(this.radio, code, argument) ??
          describeBoard({ board, storage, selfCheck: this.#selfCheck }, code, byte);
        if (answer) report([code, answer]);
      }
    }
  }

  #switchRadio(wanted: number): void {
    const { radio } = this;
    const echo = (): void => this.#hardware.report([Command.radioState, [Number(radio.on)]]);
    if (wanted === RadioState.off) radio.switchOff();
    if (wanted === RadioState.off || wanted === QUERY) echo();
    if (wanted !== RadioState.on) return;

    if (radio.on) {
      echo();
      echo();
      return;
    }
    if (radio.configured && this.#selfCheck.radioAllowed) radio.switchOn();
    echo();
    this.#blink(echo);
  }

  #blink(then: () => void): void {
    this.#setBusy(true);
    this.radio.hold(true);
    this.#lifetime.after(BLINK_MS, () => {
      this.radio.hold(false);
      then();
      this.#setBusy(false);
    });
  }
}
