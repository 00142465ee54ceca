import {
  CONFIRM,
  Command,
  QUERY,
  RADIO_COMMANDS,
  RadioState,
} from "../../src/interfaces/rnode/commands.js";
import { type Board, isAvr, isCommunityEdition, radiosOf } from "./boards.js";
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
import { StorageCommands } from "./storage-commands.js";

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
const KEPT_PACKETS_PER_RADIO = 4;
const CHIP_CODES = { sx127x: 0x00, sx126x: 0x11, sx128x: 0x20 };

/** The firmware from one boot to the next. */
export class Firmware {
  /** By virtual port. */
  readonly radios: readonly Radio[];
  readonly #isCommunity: boolean;
  readonly #hardware: Hardware;
  readonly #lifetime: Lifetime;
  readonly #selfCheck: SelfCheck;
  readonly #parser: HostParser;
  readonly #stored: StorageCommands;
  readonly #received: (() => void)[] = [];
  #selected = 0;
  #unread: Buffer = Buffer.alloc(0);
  #whenListening: (() => void)[] = [];
  #state: "listening" | "busy" | "halted" = "listening";

  constructor(hardware: Hardware) {
    const { board, channel, storage } = hardware;
    this.#hardware = hardware;
    this.#lifetime = new Lifetime(channel.environment);
    this.#selfCheck = checkSelf(board, storage);
    this.#isCommunity = isCommunityEdition(board);
    this.radios = radiosOf(board).map((each, vport) => this.#buildRadio(each, vport));
    this.#stored = new StorageCommands({
      hardware,
      selfCheck: this.#selfCheck,
      radio: this.radios[0],
      busyFor: (durationMs, then) => this.#busyFor(durationMs, then),
    });
    this.#parser = new HostParser({
      packetByte: (byte) => this.radios[this.#selected]?.queue.addByte(byte),
      packetEnd: () => this.#endPacket(),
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
    this.#stored.atBoot();
  }

  halt(): void {
    this.#state = "halted";
    this.#lifetime.end();
    for (const radio of this.radios) radio.switchOff();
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
    for (const radio of this.radios) radio.hold(busy);
    if (busy) return;
    for (const send of this.#received.splice(0)) send();
    this.#read();
    for (const action of this.#whenListening.splice(0)) this.whenListening(action);
  }

  #buildRadio(board: Board, vport: number): Radio {
    const { name, channel, counters } = this.#hardware;
    const report = (report: Report): void => this.#reportFor(vport, report);
    return new Radio({
      name: this.#isCommunity ? `${name}/${vport}` : name,
      board,
      channel,
      lifetime: this.#lifetime,
      queue: new PacketQueue(board, counters),
      report,
      deliver: (reports) => this.#deliver(() => reports.forEach(report)),
      setBusy: (busy) => this.#setBusy(busy),
    });
  }

  #reportFor(vport: number, report: Report): void {
    if (this.#isCommunity) this.#hardware.report([Command.selectRadio, [vport]]);
    this.#hardware.report(report);
  }

  /** One radio can receive while another sends, but few of its packets are kept meanwhile. */
  #deliver(send: () => void): void {
    if (!this.#isCommunity || this.#state === "listening") send();
    else if (this.#received.length < KEPT_PACKETS_PER_RADIO * this.radios.length) {
      this.#received.push(send);
    }
  }

  #endPacket(): void {
    const radio = this.radios[this.#selected];
    if (!radio) return;
    const isClash = this.radios.some((other) => other !== radio && other.queue.length > 0);
    if (isClash) this.#hardware.counters.queueClashes++;
    radio.queue.endPacket();
    radio.contend();
  }

  #obey(code: number, argument: Buffer): void {
    const { board, storage, counters, report, reboot } = this.#hardware;
    const byte = argument.readUInt8(0);
    const radio = this.radios[this.#selected];
    if (RADIO_COMMANDS.has(code)) {
      if (radio) this.#obeyFor(radio, code, argument);
      else counters.strayCommands++;
    } else if (code === Command.reset) {
      if (byte === CONFIRM) reboot();
    } else if (code === Command.selectRadio && this.#isCommunity) {
      this.#selected = byte;
    } else if (code === Command.listRadios && this.#isCommunity) {
      for (const [vport, each] of this.radios.entries()) {
        report([code, [vport, CHIP_CODES[each.board.modem]]]);
      }
    } else if (!this.#stored.obey(code, argument)) {
      const answer = describeBoard({ board, storage, selfCheck: this.#selfCheck }, code, byte);
      if (answer) report([code, answer]);
    }
  }

  #obeyFor(radio: Radio, code: number, argument: Buffer): void {
    const vport = this.#selected;
    const report = (answer: Report): void => this.#reportFor(vport, answer);
    // The choice of radio outlasts only packets and these two questions.
    if (code !== Command.ready && code !== Command.rssi) this.#selected = 0;
    switch (code) {
      case Command.radioState:
        this.#switchRadio(radio, argument.readUInt8(0), () => report([code, [Number(radio.on)]]));
        break;
      case Command.ready:
        this.#hardware.report([code, [Number(!radio.queue.full)]]);
        break;
      case Command.radioLock:
        report([code, [Number(!radio.configured)]]);
        break;
      case Command.rssi:
        report(rssiReport(radio.lastRssi));
        break;
      default: {
        const answer = applySetting(radio, code, argument);
        if (answer) report([code, answer]);
      }
    }
  }

  /** The Community Edition echoes "on" only once, and "off" only if the radio was on. */
  #switchRadio(radio: Radio, wanted: number, echo: () => void): void {
    const wasOn = radio.on;
    const echoAgain = this.#isCommunity ? () => {} : echo;
    if (wanted === QUERY) echo();
    if (wanted === RadioState.off) {
      radio.switchOff();
      if (wasOn || !this.#isCommunity) echo();
    }
    if (wanted !== RadioState.on) return;

    if (!wasOn && radio.configured && this.#selfCheck.radioAllowed) radio.switchOn();
    echo();
    if (wasOn) echoAgain();
    else this.#busyFor(BLINK_MS, echoAgain);
  }

  #busyFor(durationMs: number, then: () => void): void {
    this.#setBusy(true);
    this.#lifetime.after(durationMs, () => {
      then();
      this.#setBusy(false);
    });
  }
}
