import { rmSync, symlinkSync } from "node:fs";
import { test, vi } from "vitest";
import type { BoardName } from "../../../firmware-tools/simulator/boards.js";
import type { Channel } from "../../../firmware-tools/simulator/channel.js";
import { Pty } from "../../../firmware-tools/simulator/pty.js";
import { SimulatedRNode } from "../../../firmware-tools/simulator/rnode.js";
import { Deframer } from "../../../src/wire/deframer.js";
import { encodeKissCommand, KISS } from "../../../src/wire/framing.js";
import { Scope } from "../../support/scope.js";

// These tests spend their time waiting for the air.
vi.setConfig({ maxConcurrency: 12 });

/** A concurrent test with a scope of its own. */
export function radioTest(name: string, body: (scope: Scope) => Promise<void>): void {
  test.concurrent(name, ({ onTestFinished }) => {
    const scope = new Scope();
    onTestFinished(() => scope.close());
    return body(scope);
  });
}

export const FAST_LORA = {
  frequency: 867_200_000,
  bandwidth: 500_000,
  txpower: 14,
  spreadingfactor: 6,
  codingrate: 5,
};

/** A packet that holds its own number, and bytes that KISS must escape. */
export function numbered(number: number, length: number): Buffer {
  const packet = Buffer.from(Array.from({ length }, (_, index) => number + 7 * index));
  packet.writeUInt32BE(number);
  return packet;
}

export function kissReader(onFrame: (frame: Buffer) => void): (bytes: Uint8Array) => void {
  const deframer = new Deframer(KISS, {
    maxLength: 4096,
    onFrame: (frame) => onFrame(Buffer.from(frame)),
    onFault: () => {},
  });
  return (bytes) => deframer.push(bytes);
}

/** Another station on the channel, worked by hand rather than by the driver. */
export class FarRadio {
  readonly rnode: SimulatedRNode;
  readonly received: Buffer[] = [];

  constructor(scope: Scope, channel: Channel, tuning = FAST_LORA, board: BoardName = "heltec-v3") {
    this.rnode = new SimulatedRNode(channel, { name: "far", board });
    scope.defer(() => this.rnode.powerOff());
    this.rnode.onSerial = kissReader((frame) => {
      if (frame[0] === 0) this.received.push(frame.subarray(1));
    });
    const long = (value: number) => Buffer.from(value.toString(16).padStart(8, "0"), "hex");
    this.#tell(1, long(tuning.frequency));
    this.#tell(2, long(tuning.bandwidth));
    this.#tell(3, Buffer.of(tuning.txpower));
    this.#tell(4, Buffer.of(tuning.spreadingfactor));
    this.#tell(5, Buffer.of(tuning.codingrate));
    this.#tell(6, Buffer.of(1));
  }

  send(packet: Buffer): void {
    this.#tell(0, packet);
  }

  #tell(command: number, argument: Buffer): void {
    this.rnode.writeSerial(encodeKissCommand(command, argument));
  }
}

/** A serial device whose other end is the test. */
export class BareDevice {
  readonly path: string;
  /** Every byte that was written to it. */
  bytes = Buffer.alloc(0);
  readonly frames: { frame: Buffer; atMs: number }[] = [];
  readonly packets: Buffer[] = [];
  #pty: Pty | undefined;

  constructor(scope: Scope, path: string) {
    this.path = path;
    scope.defer(() => this.unplug());
  }

  async plugIn(): Promise<this> {
    const read = kissReader((frame) => {
      this.frames.push({ frame, atMs: performance.now() });
      if (frame[0] === 0) this.packets.push(frame.subarray(1));
    });
    const data = (bytes: Buffer): void => {
      this.bytes = Buffer.concat([this.bytes, bytes]);
      read(bytes);
    };
    this.#pty = new Pty({ data });
    symlinkSync(await this.#pty.device, this.path);
    return this;
  }

  write(bytes: Buffer): void {
    this.#pty?.write(bytes);
  }

  async unplug(): Promise<void> {
    const pty = this.#pty;
    if (!pty) return;
    this.#pty = undefined;
    rmSync(this.path, { force: true });
    await pty.close();
  }
}
