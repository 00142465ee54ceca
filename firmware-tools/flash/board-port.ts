import { realpath, stat } from "node:fs/promises";
import { basename } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { codeOf, RngateError } from "../../src/errors.js";
import {
  type DeviceRoots,
  describeUsbPort,
  listUsbSerialPorts,
  SYSTEM_ROOTS,
  type UsbSerialPort,
} from "../../src/host/usb-identity.js";

/** An nRF52840 can take this long to come back after a reset. */
const RETURN_WITHIN_MS = 20_000;
const LOOK_EVERY_MS = 100;
const SETTLING_FAULTS = ["serial_absent", "serial_permission", "serial_busy"];

/**
 * The product number changes between a firmware and its bootloader, so it is left out. An ESP32-S3
 * gives its MAC address, with colons in its bootloader and maybe without in its firmware.
 */
function serialOf({ identity, hasOwnSerial }: UsbSerialPort): string | undefined {
  return hasOwnSerial ? identity.split(":").slice(2, -1).join("").toUpperCase() : undefined;
}

/** One product in one mode has one serial number, so another number is another board. */
function isSibling(port: UsbSerialPort, first: UsbSerialPort): boolean {
  const serials = [serialOf(port), serialOf(first)];
  return port.id === first.id && !serials.includes(undefined) && serials[0] !== serials[1];
}

function interfaceOf({ identity }: UsbSerialPort): string | undefined {
  return identity.split(":").at(-1);
}

/** Where a link such as one in /dev/serial/by-id leads. A path that leads nowhere stays as it is. */
export function deviceOf(path: string): Promise<string> {
  return realpath(path).catch(() => path);
}

/** udev sets a new port's group, and ModemManager looks at it, a moment after it appears. */
export function maySettle(openFailure: unknown): boolean {
  return SETTLING_FAULTS.includes(codeOf(openFailure) ?? "");
}

/** One board's serial port, followed through resets that give it another name. */
export class BoardPort {
  /** The path that it was asked for by. */
  readonly name: string;
  /** As it was first seen. Undefined for a port that is not on USB. */
  readonly usb: UsbSerialPort | undefined;
  readonly #roots: DeviceRoots;

  private constructor(name: string, usb: UsbSerialPort | undefined, roots: DeviceRoots) {
    this.name = name;
    this.usb = usb;
    this.#roots = roots;
  }

  static async at(path: string, roots: DeviceRoots = SYSTEM_ROOTS): Promise<BoardPort> {
    const ports = await listUsbSerialPorts(roots);
    const device = await deviceOf(path);
    const devices = await Promise.all(ports.map((port) => deviceOf(port.path)));
    const usb = ports[devices.indexOf(device)] ?? (await describeUsbPort(basename(device), roots));
    return new BoardPort(path, usb, roots);
  }

  /** The same for a board across resets and replugging, as far as USB can tell boards apart. */
  get key(): string {
    if (!this.usb) return `path ${this.name}`;
    const serial = serialOf(this.usb);
    return serial === undefined ? `socket ${this.usb.socket}` : `serial ${serial}`;
  }

  /** Where the board is at this moment, if anywhere. */
  async find(): Promise<string | undefined> {
    const first = this.usb;
    if (!first) return (await stat(this.name).catch(() => undefined)) && this.name;

    const ports = await listUsbSerialPorts(this.#roots);
    const serial = serialOf(first);
    // A bootloader may give no serial number, or its own: then the socket decides.
    const bySerial = ports.filter((port) => serial !== undefined && serialOf(port) === serial);
    const inSocket = ports.filter(
      (port) => port.socket === first.socket && !isSibling(port, first),
    );
    const candidates = bySerial.length === 1 ? bySerial : inSocket;
    const found =
      candidates.find((port) => interfaceOf(port) === interfaceOf(first)) ?? candidates[0];
    // The kernel lists a port a moment before udev makes its file.
    return found && (await stat(found.path).catch(() => undefined)) && found.path;
  }

  /** Waits for the board to be there, and gives its present path. */
  async locate(signal: AbortSignal, withinMs: number = RETURN_WITHIN_MS): Promise<string> {
    const deadline = performance.now() + withinMs;
    for (;;) {
      signal.throwIfAborted();
      const path = await this.find();
      if (path !== undefined) return path;
      if (performance.now() > deadline) {
        const advice = "Plug it in again, and run this again: it carries on where it stopped.";
        throw new RngateError("board_gone", `The board at ${this.name} is gone. ${advice}`);
      }
      await delay(LOOK_EVERY_MS);
    }
  }
}
