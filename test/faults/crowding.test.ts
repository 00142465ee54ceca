// The shares that floods must leave to others, where exact counts need virtual time.
import type { Socket } from "node:net";
import { Writable } from "node:stream";
import { expect, test } from "vitest";
import { MAX_INTERFACE_BACKLOG, SendQueue } from "../../src/interfaces/tcp/send-queue.js";
import { HDLC_STREAM } from "../../src/interfaces/tcp/stream-framing.js";
import { Deframer } from "../../src/wire/deframer.js";
import { FrameRoom } from "../../src/wire/frame-room.js";
import { encodeFrame, HDLC } from "../../src/wire/framing.js";
import { collectGarbage } from "../support/garbage.js";
import { RouterRig, WIRE } from "../support/router-rig.js";
import { testScope } from "../support/test-scope.js";
import { pathRequest } from "../support/traffic.js";

const MB = 1024 * 1024;

test("frames that never end give way to those that do", () => {
  const room = new FrameRoom(100_000);
  const stream = () => {
    const seen = [];
    const onFrame = (frame) => seen.push(frame.length);
    const onFault = (fault) => seen.push(fault);
    return { seen, deframer: new Deframer(HDLC, { maxLength: 10_000, room, onFrame, onFault }) };
  };
  const frame = encodeFrame(HDLC, Buffer.alloc(10_000, 1));
  const good = stream();
  const endless = Array.from({ length: 50 }, stream);
  for (const { deframer } of endless) {
    good.deframer.push(Buffer.from(frame.subarray(0, 9000)));
    deframer.push(Buffer.from(frame.subarray(0, -1)));
    good.deframer.push(Buffer.from(frame.subarray(9000)));
  }
  expect(good.seen).toEqual(Array(50).fill(10_000));
  // Four buffers of 20,000 bytes fit beside the good one.
  expect(endless.flatMap(({ seen }) => seen)).toEqual(Array(46).fill("frame_too_long"));
  endless[0].deframer.push(Buffer.from(frame));
  expect(endless[0].seen.at(-1)).toBe(10_000);
});

test("a thousand peers that never read hold little more than the interface's backlog", async () => {
  const scope = testScope();
  const backlog = { bytes: 0 };
  const packet = Buffer.alloc(400);
  await collectGarbage();
  const before = process.memoryUsage().arrayBuffers;
  for (let peer = 0; peer < 1000; peer++) {
    const socket = new Writable({ write() {} }) as Socket;
    scope.defer(() => socket.destroy());
    const options = { writeFrame: HDLC_STREAM.writeFrame, backlog, onStall() {}, drop() {} };
    const queue = new SendQueue(socket, { ...options, stallMs: 600_000 });
    for (let count = 0; count < 450; count++) queue.send(packet);
  }
  await collectGarbage();
  const held = process.memoryUsage().arrayBuffers - before;
  expect(held).toBeGreaterThan(MAX_INTERFACE_BACKLOG);
  expect(held).toBeLessThan(MAX_INTERFACE_BACKLOG + 20 * MB);
});

test("many peers' waiting signatures leave room for a quiet peer's", () => {
  const rig = new RouterRig();
  const waiting = [];
  rig.environment.work.verify = (_check, done) => waiting.push(done);
  const forged = rig.remote().announce();
  for (let flooders = 0; flooders < 8; flooders++) {
    const flooder = rig.face();
    for (let count = 0; count < 4096; count++) flooder.receive(forged);
  }
  const [quiet, remote] = [rig.face(), rig.remote()];
  quiet.receive(remote.announce());
  expect(quiet.drops).toEqual({});
  waiting.at(-1)(true);
  expect(rig.path(remote)).toBeDefined();
});

test("callers who ask for a path and leave are forgotten, though the search goes on", async () => {
  const rig = new RouterRig();
  const { policy } = rig.face({ mode: "gateway" }, WIRE);
  const { address } = rig.remote();
  const askAndLeave = () => {
    const outlet = { peer: { label: "caller" }, send() {} };
    const inlet = rig.router.attach(policy, outlet);
    inlet.receive(pathRequest(address, rig.random));
    inlet.detach();
    rig.wait(5);
    return new WeakRef(outlet);
  };
  const callers = Array.from({ length: 30 }, askAndLeave);
  await collectGarbage();
  expect(callers.filter((caller) => caller.deref()).length).toBeLessThan(2);
  rig.router.stop();
});
