import { realpath, stat } from "node:fs/promises";
import { isatty } from "node:tty";
import type { SerialPort } from "serialport";
import { messageOf, type RngateError } from "../errors.js";
import { InterfaceFault, InterfaceUnavailable } from "../interfaces/interface-type.js";
import { DeviceLink } from "./device-link.js";
import { locatePort } from "./locate-port.js";
import { type DeviceRoots, SYSTEM_ROOTS } from "./usb-identity.js";

export interface SerialSettings {
  readonly path: string;
  readonly baudRate: number;
  readonly dataBits?: 5 | 6 | 7 | 8;
  readonly parity?: "none" | "even" | "odd";
  readonly stopBits?: 1 | 2;
}

export interface ModemLines {
  readonly dtr: boolean;
  readonly rts: boolean;
}

/** Each gives false if the port cannot do it, or has gone. A pty has no lines. */
export interface PortControl {
  setBaud(baudRate: number): Promise<boolean>;
  setLines(lines: ModemLines): Promise<boolean>;
}

export interface OpenSerialPort {
  readonly link: DeviceLink;
  /** A pty or a socket: opening it resets no board. */
  readonly virtual: boolean;
  /** Call it once the device has proved to be the right one, to find it again by USB identity. */
  remember(): void;
}

const HANG_UP_CHECK_MS = 500;
const Tiocm = { set: 0x5418, dtr: 0x2, rts: 0x4 };

function notASerialPort(path: string): InterfaceFault {
  return new InterfaceFault(
    "serial_not_a_port",
    `${path} is not a serial port. Look for the device in /dev/serial/by-id.`,
  );
}

/** The errors of `serialport` carry no code, only the C library's words. */
export function explainOpenFailure(path: string, cause: unknown): RngateError {
  const words = messageOf(cause);
  if (/no such (file|device)|input\/output error/i.test(words)) {
    const message = `${path} is not there. Plug the device in, or correct the port.`;
    return new InterfaceUnavailable("serial_absent", message, { cause });
  }
  if (/permission denied|not permitted/i.test(words)) {
    const message = `no permission to open ${path}. Add the gateway's user to the port's group (sudo usermod -aG dialout USER) and log in again. A container needs --device ${path}.`;
    return new InterfaceFault("serial_permission", message, { cause });
  }
  if (/cannot lock|resource busy/i.test(words)) {
    const message = `${path} is in use by another program or interface. Stop that one; sudo fuser -v ${path} names it.`;
    return new InterfaceFault("serial_busy", message, { cause });
  }
  if (/inappropriate ioctl/i.test(words)) return notASerialPort(path);
  return new InterfaceFault("serial_open_failed", `cannot open ${path}: ${words}`, { cause });
}

/** False once the kernel has hung the port up, and for a device that never was a terminal. */
function isLiveTerminal(port: SerialPort): boolean {
  const descriptor = port.port?.fd;
  return process.platform === "win32" || (typeof descriptor === "number" && isatty(descriptor));
}

function closePort(port: SerialPort): Promise<unknown> {
  return new Promise((resolve) => port.close(resolve));
}

/** The library first clears a break, and gives up on a USB device that has no such request. */
async function setLinesDirectly(port: SerialPort, { dtr, rts }: ModemLines): Promise<boolean> {
  const { default: koffi } = await import("koffi");
  const ioctl = koffi.load("libc.so.6").func("int ioctl(int, unsigned long, const int *)");
  const bits = (dtr ? Tiocm.dtr : 0) | (rts ? Tiocm.rts : 0);
  const descriptor = port.port?.fd;
  return typeof descriptor === "number" && ioctl(descriptor, Tiocm.set, [bits]) === 0;
}

function controlOf(port: SerialPort): PortControl {
  return {
    setBaud: (baudRate) =>
      new Promise((resolve) => port.update({ baudRate }, (failure) => resolve(!failure))),
    async setLines(lines) {
      const failure = await new Promise((resolve) => port.set(lines, resolve));
      if (!failure) return true;
      const mayBeBreak = /not supported|broken pipe/i.test(messageOf(failure));
      return mayBeBreak && setLinesDirectly(port, lines).catch(() => false);
    },
  };
}

async function openPort(settings: SerialSettings): Promise<SerialPort> {
  const { path } = settings;
  // The library would open a plain file too, and we would write frames into it.
  const file = await stat(path).catch(() => undefined);
  if (file && !file.isCharacterDevice()) throw notASerialPort(path);

  const { SerialPort } = await import("serialport");
  const port = new SerialPort({ ...settings, autoOpen: false });
  const failure = await new Promise((resolve) => port.open(resolve));
  if (failure) throw explainOpenFailure(path, failure);
  if (isLiveTerminal(port)) return port;
  await closePort(port);
  throw notASerialPort(path);
}

/** Opens the port for us alone. `memory` keeps which USB device it was from one call to the next. */
export async function openSerial(
  settings: SerialSettings,
  memory: Map<string, string>,
  roots: DeviceRoots = SYSTEM_ROOTS,
): Promise<OpenSerialPort & { readonly control: PortControl }> {
  const { path, remember } = await locatePort(settings.path, memory, roots);
  const virtual = (await realpath(path).catch(() => path)).startsWith("/dev/pts/");
  const port = await openPort({ ...settings, path });

  // Unplugged during a read, the library takes the end of file for "nothing yet" and spins.
  const watch = setInterval(() => {
    if (!isLiveTerminal(port)) link.markLost();
  }, HANG_UP_CHECK_MS);
  const link = new DeviceLink(path, port, () => {
    clearInterval(watch);
    return closePort(port);
  });
  return { link, control: controlOf(port), virtual, remember };
}
