// Nothing here opens a port: that would restart an ESP32 board, and key some transmitters.
import { existsSync } from "node:fs";
import { readdir } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { attribute, describeUsbPort, SYSTEM_ROOTS, type UsbSerialPort } from "../usb-identity.js";
import { accessProblem, type PortProblem } from "./access.js";
import { type Guess, guessDevice, type UsbFacts } from "./fingerprints.js";
import { deviceNumberOf, findHolders, type Holder, type Holders } from "./holders.js";

const TERMINALS = join(SYSTEM_ROOTS.sys, "class", "tty");
const BY_ID = "/dev/serial/by-id";
const BY_PATH = "/dev/serial/by-path";
/** Raspberry Pi OS's names for the UARTs, whichever hardware is behind them. */
const PI_NAMES = ["/dev/serial0", "/dev/serial1"];
/** The `type` of a ttyS that has no hardware behind it. */
const NO_UART = "0";

/** An interface of the config, and the port that it has or wants. */
export interface PortUser {
  readonly name: string;
  readonly port: string;
  readonly state: string;
}

export interface PortReport {
  readonly path: string;
  /** The name to put in the config. */
  readonly stablePath: string;
  readonly aliases: readonly string[];
  readonly usb?: UsbFacts | undefined;
  readonly guess?: Guess | undefined;
  readonly interfaces: readonly PortUser[];
  readonly heldBy: readonly Holder[];
  readonly problems: readonly PortProblem[];
}

export interface Survey {
  readonly ports: readonly PortReport[];
  /** Interfaces whose port is not there. */
  readonly absent: readonly PortUser[];
  readonly seesAllProcesses: boolean;
}

interface FoundPort {
  readonly path: string;
  readonly device: number | undefined;
  readonly usb?: UsbSerialPort | undefined;
}

/** What every port is compared with. */
interface Surroundings {
  readonly found: readonly FoundPort[];
  readonly aliases: readonly string[];
  readonly users: readonly PortUser[];
  readonly devices: ReadonlyMap<string, number | undefined>;
  readonly holders: Holders;
}

async function pathsIn(folder: string): Promise<string[]> {
  const names = await readdir(folder).catch(() => []);
  names.sort((one, other) => one.localeCompare(other, "en", { numeric: true }));
  return names.map((name) => join(folder, name));
}

async function kernelPorts(): Promise<FoundPort[]> {
  const ports: FoundPort[] = [];
  for (const folder of await pathsIn(TERMINALS)) {
    const name = basename(folder);
    const hasHardware = existsSync(join(folder, "device")) || name.startsWith("rfcomm");
    if (!hasHardware || (await attribute(folder, "type")) === NO_UART) continue;
    const path = join(SYSTEM_ROOTS.dev, name);
    const usb = name.startsWith("rfcomm") ? undefined : await describeUsbPort(name, SYSTEM_ROOTS);
    ports.push({ path, device: await deviceNumberOf(path), usb });
  }
  return [...ports.filter(({ usb }) => usb), ...ports.filter(({ usb }) => !usb)];
}

async function hubMatesOf({ folder, socket }: UsbSerialPort): Promise<string[]> {
  // Without a dot, it sits on the computer's own controller.
  if (!socket.includes(".")) return [];
  const ids: string[] = [];
  for (const other of await pathsIn(dirname(folder))) {
    if (other === folder || !/^[\d.-]+$/.test(basename(other))) continue;
    ids.push(`${await attribute(other, "idVendor")}:${await attribute(other, "idProduct")}`);
  }
  return ids;
}

async function identify({
  path,
  usb: port,
}: FoundPort): Promise<Pick<PortReport, "usb" | "guess">> {
  if (!port) {
    if (path.startsWith("/dev/rfcomm")) return { guess: { description: "a Bluetooth device" } };
    const isBuiltIn = existsSync(join(TERMINALS, basename(path), "device"));
    const description = isBuiltIn ? "a built-in serial port" : "a virtual port, made by a program";
    return { guess: { description } };
  }
  const usb = {
    id: port.id,
    manufacturer: await attribute(port.folder, "manufacturer"),
    product: await attribute(port.folder, "product"),
    serial: await attribute(port.folder, "serial"),
    socket: port.socket,
  };
  return { usb, guess: guessDevice(usb, await hubMatesOf(port)) };
}

async function problemsOf(path: string, users: readonly PortUser[]): Promise<PortProblem[]> {
  const problems = [await accessProblem(path)];
  const consoles = (await attribute(join(TERMINALS, "console"), "active"))?.split(" ");
  if (consoles?.includes(basename(path))) {
    const message =
      "The kernel writes its console here. To use the port, remove its console= from the kernel's command line (on a Pi, cmdline.txt).";
    problems.push({ code: "serial_console", message });
  }
  if (users.filter(({ state }) => state !== "disabled").length > 1) {
    const message = "Several interfaces name it, and only one can have it.";
    problems.push({ code: "serial_named_twice", message });
  }
  return problems.filter((problem) => problem !== undefined);
}

async function report(port: FoundPort, around: Surroundings): Promise<PortReport> {
  const { path, device, usb } = port;
  const leadsHere = (name: string): boolean => {
    return name === path || (device !== undefined && around.devices.get(name) === device);
  };
  const aliases = around.aliases.filter(leadsHere);
  const interfaces = around.users.filter((user) => leadsHere(user.port));
  const problems = await problemsOf(path, interfaces);

  const hasTwin = around.found.some((other) => {
    return other !== port && usb !== undefined && other.usb?.identity === usb.identity;
  });
  if (hasTwin) {
    const message =
      "Another device has the same USB identity, so their by-id name may lead to either. Name it by its socket (by-path), and keep it there.";
    problems.push({ code: "serial_twin", message });
  }
  const stablePath = aliases.find((name) => !(hasTwin && name.startsWith(BY_ID))) ?? path;
  const heldBy = device === undefined ? [] : (around.holders.byDevice.get(device) ?? []);
  return { path, stablePath, aliases, ...(await identify(port)), interfaces, heldBy, problems };
}

/** The machine's serial ports, and any other device that one of `users` names. */
export async function surveyPorts(users: readonly PortUser[], withHolders = true): Promise<Survey> {
  const aliases = [...(await pathsIn(BY_ID)), ...(await pathsIn(BY_PATH)), ...PI_NAMES];
  const devices = new Map<string, number | undefined>();
  for (const name of [...aliases, ...users.map(({ port }) => port)]) {
    devices.set(name, await deviceNumberOf(name));
  }
  const found = await kernelPorts();
  for (const { port: path } of users) {
    const device = devices.get(path);
    const isNew = device !== undefined && !found.some((other) => other.device === device);
    if (isNew) found.push({ path, device });
  }

  const holders = withHolders ? await findHolders() : { byDevice: new Map(), isComplete: false };
  const around = { found, aliases, users, devices, holders };
  const ports = await Promise.all(found.map((port) => report(port, around)));
  const absent = users.filter((user) => !ports.some(({ interfaces }) => interfaces.includes(user)));
  return { ports, absent, seesAllProcesses: holders.isComplete };
}
