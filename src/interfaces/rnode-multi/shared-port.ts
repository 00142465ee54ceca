import { once } from "node:events";
import { eitherSignal } from "../../host/either-signal.js";
import type { OpenSerialPort } from "../../host/serial.js";
import { type DriverContext, InterfaceFault } from "../interface-type.js";
import { parseAddress } from "../radio/address.js";
import { openDevice } from "../radio/open-device.js";
import { BAUD_RATE, WIFI_PORT } from "../rnode/commands.js";
import type { RadioLink } from "../rnode/radio-link.js";
import type { SubRadioOptions } from "./options.js";
import { Slot } from "./slot.js";
import { Turns } from "./turns.js";

type Context = DriverContext<SubRadioOptions>;

interface Member {
  readonly name: string;
  onBytes?: (bytes: Buffer) => void;
}

/** One radio's use of a port, from `join` to `leave`. */
export interface Share {
  /** Resolves once the port is open. */
  connect(): Promise<{ link: RadioLink; remember(): void }>;
  /** Ends every radio's use with this reason, so that the port is closed and opened anew. */
  failAll(reason: Error): void;
  leave(): Promise<void>;
}

const PORT_MEMORY = "shared port";

/** By the configured name. A port is here from its first radio's start until it has closed. */
const ports = new Map<string, SharedPort>();

/** A board's port, open for as long as any of its radios runs. */
export class SharedPort {
  readonly #name: string;
  readonly #members = new Map<number, Member>();
  readonly #turns = new Turns();
  readonly #ended = new AbortController();
  /** Which USB device it is. Every radio keeps a copy, since any may be the next to open it. */
  readonly #memory: Map<string, string>;
  readonly #opened: Promise<OpenSerialPort>;
  #lost: AbortSignal | undefined;
  #closed: Promise<void> | undefined;

  static async join(context: Context): Promise<Share> {
    const name = context.options.port.trim();
    const port = ports.get(name) ?? new SharedPort(name, context);
    if (port.#closed) return port.#closed.then(() => SharedPort.join(context));
    ports.set(name, port);
    return port.#admit(context);
  }

  private constructor(name: string, opener: Context) {
    this.#name = name;
    this.#memory = new Map(JSON.parse(opener.memory.get(PORT_MEMORY) ?? "[]"));
    this.#opened = this.#open(opener);
  }

  async #open(opener: Context): Promise<OpenSerialPort> {
    const context = { ...opener, memory: this.#memory, signal: this.#ended.signal };
    const address = parseAddress(this.#name, WIFI_PORT);
    const connection = await openDevice(context, address, { baudRate: BAUD_RATE });
    connection.link.listen((bytes) => {
      // A copy each, since frames are unescaped and rewritten where they lie.
      for (const member of this.#members.values()) member.onBytes?.(Buffer.from(bytes));
    });
    return connection;
  }

  #admit(context: Context): Share {
    const { vport } = context.options;
    const rival = this.#members.get(vport);
    if (rival) {
      const message = `vport ${vport} on ${this.#name} is in use by ${rival.name}. Give each sub-interface its own, or switch one off.`;
      throw new InterfaceFault("rnode_vport_in_use", message);
    }
    const member: Member = { name: context.name };
    this.#members.set(vport, member);
    return {
      connect: () => this.#connect(context, member),
      failAll: (reason) => this.#ended.abort(reason),
      leave: async () => {
        this.#members.delete(vport);
        if (this.#members.size > 0) return;
        this.#closed = this.#close();
        await this.#closed;
      },
    };
  }

  async #connect(context: Context, member: Member): ReturnType<Share["connect"]> {
    const { signal, options, memory } = context;
    const stopped = signal.aborted ? Promise.resolve() : once(signal, "abort");
    await Promise.race([this.#opened, stopped]);
    signal.throwIfAborted();
    const connection = await this.#opened;

    this.#lost ??= eitherSignal(connection.link.lost, this.#ended.signal);
    const lost = this.#lost;
    const slot = new Slot(options.vport, this.#turns, eitherSignal(signal, lost));
    const link: RadioLink = {
      name: connection.link.name,
      lost,
      slot,
      listen: (onBytes) => {
        member.onBytes = onBytes;
      },
      write: (framed) => {
        const addressed = slot.address(framed);
        if (addressed) connection.link.write(addressed);
      },
    };
    const remember = (): void => {
      connection.remember();
      memory.set(PORT_MEMORY, JSON.stringify([...this.#memory]));
    };
    return { link, remember };
  }

  async #close(): Promise<void> {
    this.#ended.abort();
    try {
      const connection = await this.#opened.catch(() => undefined);
      await connection?.link.close();
    } finally {
      ports.delete(this.#name);
    }
  }
}
