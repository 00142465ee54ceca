import type { Socket } from "node:net";
import { Writable } from "node:stream";
import { setImmediate as nextTurn } from "node:timers/promises";
import fc from "fast-check";
import { expect, test } from "vitest";
import {
  MAX_INTERFACE_BACKLOG,
  MAX_PEER_BACKLOG,
  SendQueue,
} from "../../../src/interfaces/tcp/send-queue.js";
import { HDLC_STREAM } from "../../../src/interfaces/tcp/stream-framing.js";
import { TrafficCounters } from "../../../src/telemetry/counters.js";
import { encodeFrame, HDLC } from "../../../src/wire/framing.js";
import { testScope } from "../../support/test-scope.js";

/** Like the system, it reads the bytes of a held write only when it finishes that write. */
function peer(backlog = { bytes: 0 }) {
  const writes: Buffer[] = [];
  const counters = new TrafficCounters();
  let reading = true;
  let held: (() => void) | undefined;
  const socket = new Writable({
    write(chunk, _encoding, done) {
      held = () => {
        held = undefined;
        writes.push(Buffer.from(chunk));
        done();
      };
      if (reading) held();
    },
  });
  testScope().defer(() => socket.destroy());
  const queue = new SendQueue(socket as Socket, {
    writeFrame: HDLC_STREAM.writeFrame,
    backlog,
    stallMs: 600_000,
    onStall: () => {},
    drop: (reason) => counters.drop(reason),
  });
  const setReading = (value: boolean) => {
    reading = value;
    if (reading) held?.();
  };
  return { socket, queue, writes, counters, backlog, setReading };
}

test("the packets of one turn leave in one write", async () => {
  const { queue, writes } = peer();
  for (let index = 0; index < 100; index++) queue.send(Buffer.alloc(400));
  await nextTurn();
  expect(writes.map((write) => write.length)).toEqual([100 * 402]);
});

test("all bytes arrive in order, however the peer starts and stops reading", async () => {
  const length = fc.oneof(fc.integer({ min: 1, max: 600 }), fc.integer({ min: 1, max: 70_000 }));
  const packet = fc.record({ length, fill: fc.constantFrom(1, 2, 3, 0x7e) });
  const steps = fc.array(fc.oneof(packet, fc.constantFrom("turn", "pause", "read")), {
    maxLength: 28,
    size: "max",
  });
  const property = fc.asyncProperty(steps, async (script) => {
    const { queue, writes, backlog, setReading } = peer();
    const expected: Buffer[] = [];
    for (const step of [...script, "read", "turn"] as const) {
      if (step === "turn") await nextTurn();
      else if (typeof step === "string") setReading(step === "read");
      else {
        const bytes = Buffer.alloc(step.length, step.fill);
        expected.push(encodeFrame(HDLC, bytes));
        queue.send(bytes);
      }
    }
    expect(Buffer.concat(writes).equals(Buffer.concat(expected))).toBe(true);
    expect(backlog.bytes).toBe(0);
  });
  await fc.assert(property);
});

test("stalled peers are bounded singly and together, and cost a reader nothing", async () => {
  const backlog = { bytes: 0 };
  const packet = Buffer.alloc(16_384);
  const stall = () => {
    const stalled = peer(backlog);
    stalled.setReading(false);
    for (let index = 0; index < 400; index++) stalled.queue.send(packet);
    return stalled;
  };
  const first = stall();
  expect(backlog.bytes / MAX_PEER_BACKLOG).toBeCloseTo(1, 1);
  expect(first.counters.dropped("send_queue_full")).toBeGreaterThan(100);
  const others = Array.from({ length: 20 }, stall);
  expect(backlog.bytes / MAX_INTERFACE_BACKLOG).toBeCloseTo(1, 1);

  const reader = peer(backlog);
  for (let index = 0; index < 400; index++) reader.queue.send(packet);
  expect(reader.counters.drops()).toEqual({});

  for (const { socket } of [first, ...others]) socket.destroy();
  await nextTurn();
  expect(backlog.bytes).toBe(0);
});
