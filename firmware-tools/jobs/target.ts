import { RngateError } from "../../src/errors.js";
import { formatEndpoint } from "../../src/interfaces/ip/endpoint.js";
import { type DeviceAddress, parseAddress } from "../../src/interfaces/radio/address.js";
import { WIFI_PORT } from "../../src/interfaces/rnode/commands.js";
import { BoardPort, deviceOf } from "../flash/board-port.js";

/** The board that a job works on: at a serial port, or on WiFi. */
export class Target {
  /** As it was given. */
  readonly name: string;
  /** The same for every name of the board. */
  readonly key: string;
  /** Undefined for a board on WiFi. */
  readonly port: BoardPort | undefined;
  readonly #address: DeviceAddress;

  private constructor(name: string, key: string, address: DeviceAddress, port?: BoardPort) {
    this.name = name;
    this.key = key;
    this.port = port;
    this.#address = address;
  }

  static async at(name: string): Promise<Target> {
    const address = parseAddress(name, WIFI_PORT);
    if (address.kind === "invalid") {
      throw new RngateError("bad_port", `The port ${address.message}.`);
    }
    if (address.kind === "tcp") return new Target(name, formatEndpoint(address), address);
    const port = await BoardPort.at(address.path);
    const device = await deviceOf(address.path);
    // The number of a pty changes, and is soon given to another.
    const key = port.usb || device.startsWith("/dev/pts/") ? port.key : `path ${device}`;
    return new Target(name, key, address, port);
  }

  /** Waits for a board that is restarting. */
  async locate(signal: AbortSignal): Promise<DeviceAddress> {
    return this.port ? { kind: "serial", path: await this.port.locate(signal) } : this.#address;
  }

  /** A name that leads to it at this moment, if it is there. */
  async presentName(): Promise<string | undefined> {
    return this.port ? this.port.find() : this.name;
  }

  /** `portName` is a path, or `host:port`. */
  async isAt(portName: string): Promise<boolean> {
    if (!this.port) return portName === this.key;
    if (portName === this.port.name) return true;
    const path = await this.port.find();
    return path !== undefined && (await deviceOf(path)) === (await deviceOf(portName));
  }

  /** For work that needs the bootloader. */
  cable(): BoardPort {
    if (this.port) return this.port;
    const message = "Firmware cannot be written over WiFi. Connect the board by USB.";
    throw new RngateError("needs_usb", message);
  }
}
