import { Channel, type ChannelOptions } from "../../firmware-tools/simulator/channel.js";
import type { Cancel, Environment } from "../../firmware-tools/simulator/environment.js";
import { type RNodeOptions, SimulatedRNode } from "../../firmware-tools/simulator/rnode.js";
import { Deframer } from "../../src/wire/deframer.js";
import { encodeKissCommand, KISS } from "../../src/wire/framing.js";

/** Virtual time, and a die that shows what the test says. */
export class Rig implements Environment {
  readonly channel: Channel;
  die = 0;
  #nowMs = 0;
  #timers: { atMs: number; action(): void }[] = [];

  constructor(options: ChannelOptions = {}) {
    this.channel = new Channel({ ...options, environment: this });
  }

  get pendingTimers(): number {
    return this.#timers.length;
  }

  now(): number {
    return this.#nowMs;
  }

  random(): number {
    return this.die;
  }

  after(delayMs: number, action: () => void): Cancel {
    const timer = { atMs: this.#nowMs + delayMs, action };
    this.#timers.push(timer);
    this.#timers.sort((first, second) => first.atMs - second.atMs);
    return () => {
      this.#timers = this.#timers.filter((other) => other !== timer);
    };
  }

  run(durationMs: number): void {
    const endMs = this.#nowMs + durationMs;
    for (let next = this.#timers[0]; next && next.atMs <= endMs; next = this.#timers[0]) {
      this.#timers.shift();
      this.#nowMs = next.atMs;
      next.action();
    }
    this.#nowMs = endMs;
  }

  host(options: RNodeOptions = {}): Host {
    return new Host(new SimulatedRNode(this.channel, options));
  }

  /** A board with its radio on and ready, and nothing in its host's record. */
  tuned(options: RNodeOptions = {}, settings: Settings = {}): Host {
    const host = this.host(options);
    host.configure(settings);
    host.send("0601");
    this.run(600);
    host.take();
    return host;
  }
}

export interface Settings {
  frequency?: number;
  bandwidth?: number;
  spreadingFactor?: number;
}

export function hex(value: number, bytes: number): string {
  return value.toString(16).padStart(2 * bytes, "0");
}

/** Frames are written in hex, so that tests state the wire's bytes and not our names for them. */
export class Host {
  readonly rnode: SimulatedRNode;
  raw = "";
  #frames: string[] = [];

  constructor(rnode: SimulatedRNode) {
    this.rnode = rnode;
    const deframer = new Deframer(KISS, {
      maxLength: 1024,
      onFrame: (frame) => this.#frames.push(frame.toString("hex")),
      onFault: (fault) => {
        throw new Error(fault);
      },
    });
    rnode.onSerial = (bytes) => {
      this.raw += bytes.toString("latin1");
      if (bytes[0] === KISS.delimiter) deframer.push(bytes);
    };
  }

  send(...frames: string[]): void {
    for (const frame of frames.map((text) => Buffer.from(text, "hex"))) {
      this.rnode.writeSerial(encodeKissCommand(frame.readUInt8(0), frame.subarray(1)));
    }
  }

  sendPackets(...packets: Uint8Array[]): void {
    for (const packet of packets) this.rnode.writeSerial(encodeKissCommand(0, packet));
  }

  configure({ frequency = 867_200_000, bandwidth = 125_000, spreadingFactor = 7 }: Settings): void {
    this.send(`01${hex(frequency, 4)}`, `02${hex(bandwidth, 4)}`, `04${hex(spreadingFactor, 1)}`);
    this.send("030e");
  }

  /** The frames that begin so, of all that came since the last call. */
  take(start = ""): string[] {
    return this.#frames.splice(0).filter((frame) => frame.startsWith(start));
  }

  /** What comes back at once. */
  ask(...frames: string[]): string[] {
    this.take();
    this.send(...frames);
    return this.take();
  }

  packets(): Buffer[] {
    return this.take("00").map((frame) => Buffer.from(frame.slice(2), "hex"));
  }
}

export function packets(count, length) {
  return Array.from({ length: count }, (_, index) => Buffer.alloc(length, index + 1));
}

export function pair(options = {}, settings = {}, channel: ChannelOptions = {}) {
  const rig = new Rig(channel);
  const sender = rig.tuned({ name: "sender", ...options }, settings);
  const receiver = rig.tuned({ name: "receiver" }, settings);
  return { rig, sender, receiver, air: rig.channel.transmissions };
}

/** The time between each frame's end and the next one's start. */
export function gaps(air) {
  return air.slice(1).map(({ startMs }, index) => Math.round(startMs - air[index].endMs));
}
