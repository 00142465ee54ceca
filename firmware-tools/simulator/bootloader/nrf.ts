import { crc16 } from "../images.js";
import { markNrfApplication, NrfAddress } from "../installed.js";
import type { Bootloader, BootloaderHardware, BootloaderKind } from "./bootloader.js";
import { NrfLink } from "./nrf-link.js";

const Packet = { init: 1, start: 3, data: 4, stop: 5 } as const;
const APPLICATION_ONLY = 4;
const DEVICE_TYPE = 0x0052;
/** S140 6.1.1, and any. */
const SOFT_DEVICES = [0x00b6, 0xfffe];
const PAGE_BYTES = 4096;
const PAGE_ERASE_MS = 85;
const PAGE_WRITE_MS = 41;
const MAX_WAITING_BYTES = 65_536;

/** The CRC that an init packet promises, if the packet is for this board. */
function promisedCrc(init: Buffer): number | undefined {
  if (init.length < 12 || init.readUInt16LE(0) !== DEVICE_TYPE) return undefined;
  const crcAt = 10 + 2 * init.readUInt16LE(8);
  if (crcAt + 2 > init.length) return undefined;
  for (let at = 10; at < crcAt; at += 2) {
    if (SOFT_DEVICES.includes(init.readUInt16LE(at))) return init.readUInt16LE(crcAt);
  }
  return undefined;
}

/** Serial DFU of an application, as Adafruit's single-bank bootloader does it. */
class NrfDfu implements Bootloader {
  readonly #hardware: BootloaderHardware;
  readonly #link: NrfLink;
  /** "stuck" follows a failed check: the stop packet stays at the head of the queue for good. */
  #state: "idle" | "erased" | "receiving" | "stuck" | "gone" = "idle";
  #size = 0;
  #received = 0;
  #crc: number | undefined;
  /** USB loses nothing while the processor stands still. */
  #waiting: Buffer = Buffer.alloc(0);
  #stalled = false;

  constructor(hardware: BootloaderHardware) {
    this.#hardware = hardware;
    this.#link = new NrfLink(
      {
        send: (bytes) => hardware.send(bytes),
        stall: (ms, action) => this.#stall(ms, action),
        deliver: (payload) => this.#obey(payload),
      },
      () => hardware.faults.nrf ?? {},
    );
  }

  write(bytes: Buffer): void {
    const waiting = Buffer.concat([this.#waiting, bytes]).subarray(0, MAX_WAITING_BYTES);
    let taken = 0;
    while (taken < waiting.length && !this.#stalled && this.#state !== "gone") {
      this.#link.take(waiting.readUInt8(taken++));
    }
    this.#waiting = waiting.subarray(taken);
  }

  #stall(ms: number, action?: () => void): void {
    this.#stalled = true;
    this.#hardware.lifetime.after(ms, () => {
      this.#stalled = false;
      action?.();
      this.write(Buffer.alloc(0));
    });
  }

  /** It has no way to report an error. */
  #reset(): void {
    this.#state = "gone";
    this.#hardware.reset();
  }

  #obey(payload: Buffer): void {
    if (this.#state === "stuck") return;
    if (!this.#hardware.survivesCommand()) {
      this.#state = "gone";
      return;
    }
    const body = payload.subarray(4, payload.length - (payload.length % 4));
    if (payload[0] === Packet.start) this.#start(body);
    if (payload[0] === Packet.init) this.#init(body);
    if (payload[0] === Packet.data) this.#data(body);
    if (payload[0] === Packet.stop) this.#stop();
  }

  #start(body: Buffer): void {
    const isApplication = body.length >= 16 && body[0] === APPLICATION_ONLY;
    const size = isApplication ? body.readUInt32LE(12) : Infinity;
    const fits = size % 4 === 0 && size <= NrfAddress.userData - NrfAddress.application;
    if (this.#state !== "idle" || !fits) {
      this.#reset();
      return;
    }
    const pages = Math.ceil(size / PAGE_BYTES);
    this.#hardware.flash.erase(NrfAddress.application, pages * PAGE_BYTES);
    this.#hardware.flash.erase(NrfAddress.settings, PAGE_BYTES);
    this.#size = size;
    this.#state = "erased";
    this.#stall((pages + 1) * PAGE_ERASE_MS);
  }

  #init(body: Buffer): void {
    this.#crc = promisedCrc(body);
    if (this.#state === "erased" && this.#crc !== undefined) this.#state = "receiving";
    else this.#reset();
  }

  #data(body: Buffer): void {
    if (this.#state !== "receiving") return;
    const offset = this.#received;
    this.#received += body.length;
    if (this.#received > this.#size) return;
    if (!this.#hardware.program(NrfAddress.application + offset, body)) this.#state = "gone";
    else if (offset > 0 && offset % PAGE_BYTES === 0) this.#stall(PAGE_WRITE_MS);
  }

  #stop(): void {
    const { flash } = this.#hardware;
    const isWhole = this.#state === "receiving" && this.#received === this.#size;
    this.#state = "stuck";
    if (!isWhole || crc16(flash.read(NrfAddress.application, this.#size)) !== this.#crc) return;
    markNrfApplication(flash, this.#size);
    this.#stall(PAGE_ERASE_MS, () => this.#hardware.startFirmware());
  }
}

export const nrfBootloader: BootloaderKind = {
  obeysTouch: true,
  runsAfter: (cause, hasFirmware) => !hasFirmware || cause === "touch" || cause === "doublePress",
  start: (hardware) => new NrfDfu(hardware),
};
