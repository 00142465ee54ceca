import assert from "node:assert/strict";
import type { InterfaceType } from "../../src/interfaces/interface-type.js";
import { MAX_ACCESS_CODE_BYTES } from "../../src/wire/medium.js";
import { RunningDriver } from "../support/driver.js";
import { collectGarbage } from "../support/garbage.js";
import type { Keys } from "../support/python.js";
import type { Scope } from "../support/scope.js";
import { until } from "../support/wait.js";

/** A medium with a far end, for one check. It is absent until `restore` is first called. */
export interface Rig {
  /** The config of the driver under test. */
  readonly keys: Keys;
  /** Every packet that has reached the far end, over all connections, without framing. */
  readonly received: readonly Buffer[];
  /** Sends a packet from the far end. Several calls in a row must arrive in that order. */
  send(packet: Buffer): unknown;
  /** For a medium whose far end cannot send this much: gets it to the driver in another way. */
  sendOversized?(packet: Buffer): unknown;
  /** Makes the medium present: plugs the device in, starts the server. */
  restore(): unknown;
  /** Takes the medium away. */
  cut(): unknown;
}

export interface Harness {
  readonly type: InterfaceType;
  /** The medium takes real airtime: send few frames, and do not wait for a flood to drain. */
  readonly slow?: boolean;
  setUp(scope: Scope): Rig | Promise<Rig>;
}

/** No driver, with the system's buffers behind it, may take in more than this at once. */
const FLOOD_BYTES = 32 * 1024 * 1024;

/** Counts up from `first`, so that 256 bytes or more hold every byte value. */
function packetOf(length: number, first: number): Buffer {
  return Buffer.from(Array.from({ length }, (_, index) => first + index));
}

/** One driver on one rig. Only one side sends at a time, so half-duplex media pass. */
class Trial {
  readonly rig: Rig;
  readonly slow: boolean;
  readonly #scope: Scope;
  readonly #type: InterfaceType;
  // Media with a duplicate filter must not see the same packet twice.
  #greetings = 0;

  constructor(scope: Scope, harness: Harness, rig: Rig) {
    this.rig = rig;
    this.slow = harness.slow ?? false;
    this.#scope = scope;
    this.#type = harness.type;
  }

  start(): RunningDriver {
    return new RunningDriver(this.#scope, this.#type, this.rig.keys);
  }

  async startConnected(): Promise<RunningDriver> {
    await this.rig.restore();
    const driver = this.start();
    await this.greet(driver);
    return driver;
  }

  /** Waits until the driver is up, and passes one packet each way. */
  async greet(driver: RunningDriver): Promise<void> {
    await driver.reaches("up");
    await until("an outlet", () => driver.outlets.size > 0);
    await this.outward(driver, [packetOf(24, ++this.#greetings)]);
    await this.inward(driver, [packetOf(24, ++this.#greetings)]);
  }

  outward(driver: RunningDriver, packets: Buffer[]): Promise<void> {
    return passes(packets, (packet) => driver.send(packet), this.rig.received);
  }

  inward(driver: RunningDriver, packets: Buffer[]): Promise<void> {
    return passes(packets, (packet) => this.rig.send(packet), driver.received);
  }
}

async function passes(
  packets: Buffer[],
  send: (packet: Buffer) => unknown,
  arrivals: readonly Buffer[],
): Promise<void> {
  const before = arrivals.length;
  await Promise.all(packets.map(send));
  const describe = (): string => `${packets.length} packets, not ${arrivals.length - before}`;
  await until(describe, () => arrivals.length >= before + packets.length);
  assert.deepEqual(arrivals.slice(before), packets);
}

const checks: Record<string, (trial: Trial) => Promise<void>> = {
  // RunningDriver overwrites each frame that it lends or is lent, so a kept buffer shows here.
  async "passes a burst both ways in order and keeps no lent buffer"(trial) {
    const driver = await trial.startConnected();
    const count = trial.slow ? 4 : 50;
    const burst = (first: number) =>
      Array.from({ length: count }, (_, index) => packetOf(30 + index, first + index));
    await trial.outward(driver, burst(1));
    await trial.inward(driver, burst(101));
    assert.deepEqual(driver.counters.drops(), {});
  },

  async "carries every byte value, and packets of nothing but delimiters"(trial) {
    const driver = await trial.startConnected();
    const delimiters = (hex: string) => Buffer.alloc(64, hex, "hex");
    await trial.outward(driver, [packetOf(256, 0), delimiters("7e7dc0db")]);
    await trial.inward(driver, [packetOf(256, 1), delimiters("dbc07d7e")]);
  },

  async "carries a packet of the MTU with its access code"(trial) {
    const driver = await trial.startConnected();
    const length = driver.medium.mtu + driver.medium.accessCodeBytes;
    await trial.outward(driver, [packetOf(length, 1)]);
    await trial.inward(driver, [packetOf(length, 2)]);
  },

  async "counts an oversized frame and passes the next"(trial) {
    const { rig } = trial;
    const driver = await trial.startConnected();
    const before = driver.received.length;
    const oversized = packetOf(driver.medium.mtu + MAX_ACCESS_CODE_BYTES + 1, 1);
    await (rig.sendOversized ? rig.sendOversized(oversized) : rig.send(oversized));
    await until("the drop to be counted", () => driver.counters.dropped("frame_too_long") > 0);
    await trial.inward(driver, [packetOf(40, 1)]);
    assert.equal(driver.received.length, before + 1);
    assert.deepEqual(driver.counters.drops(), { frame_too_long: 1 });
  },

  async "waits for an absent medium, says why, and comes up by itself"(trial) {
    const driver = trial.start();
    assert.match(await driver.reaches("waiting"), /\w+ \w+/);
    assert.equal(driver.outlets.size, 0);
    await trial.rig.restore();
    await trial.greet(driver);
  },

  async "recovers after the medium is lost"(trial) {
    const driver = await trial.startConnected();
    await trial.rig.cut();
    // Announces keep arriving while the medium is gone.
    driver.send(packetOf(40, 1));
    assert.match(await driver.reaches("waiting"), /\w+ \w+/);
    await trial.rig.restore();
    await trial.greet(driver);
  },

  async "does not pile up lost connections in memory"(trial) {
    const driver = await trial.startConnected();
    const earlier = Array.from(driver.outlets, (outlet) => new WeakRef(outlet));
    // The latest fault may hold its connection, by its stack, until the next one.
    for (let losses = 0; losses < 2; losses++) {
      await trial.rig.cut();
      driver.send(packetOf(40, 1));
      await driver.reaches("waiting");
      await trial.rig.restore();
      await trial.greet(driver);
    }
    await until("the first outlet to be freed, unless it is still in use", async () => {
      await collectGarbage();
      const kept = earlier.flatMap((outlet) => outlet.deref() ?? []);
      return kept.every((outlet) => driver.outlets.has(outlet));
    });
  },

  async "keeps a flood bounded and counts what it drops"(trial) {
    const driver = await trial.startConnected();
    const packet = packetOf(400, 1);
    const overflowed = () => driver.counters.dropped("send_queue_full");
    for (let sent = 0; overflowed() < 100; sent += packet.length) {
      assert.ok(sent < FLOOD_BYTES, "the driver queues without a bound");
      driver.send(packet);
    }
    assert.equal(driver.supervisor.condition.state, "up");
    if (trial.slow) return;

    const marker = packetOf(40, 2);
    await until("a packet to pass after the flood", () => {
      driver.send(marker);
      return trial.rig.received.at(-1)?.equals(marker);
    });
  },

  async "releases everything on stop, so that the same config starts again"(trial) {
    const first = await trial.startConnected();
    const outlets = [...first.outlets];
    await first.supervisor.stop();
    assert.equal(first.outlets.size, 0);
    for (const outlet of outlets) outlet.send(packetOf(40, 1));
    await trial.greet(trial.start());
  },
};

/** What every driver must do, by name. They need no test runner, so a child can run them. */
export function complianceChecks(harness: Harness): Map<string, (scope: Scope) => Promise<void>> {
  return new Map(
    Object.entries(checks).map(([name, check]) => [
      name,
      async (scope) => check(new Trial(scope, harness, await harness.setUp(scope))),
    ]),
  );
}
