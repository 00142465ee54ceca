import { Duplex } from "node:stream";
import { expect, test } from "vitest";
import { carryPackets } from "../../../src/interfaces/tcp/connection.js";
import { HDLC_STREAM } from "../../../src/interfaces/tcp/stream-framing.js";
import { encodeFrame, HDLC } from "../../../src/wire/framing.js";

const READS = 20;

function busyFor(ms) {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
}

test("a peer whose reads take long lets the event loop go round, and loses nothing", async () => {
  const socket = new Duplex({ read() {} });
  const received = [];
  const receive = (packet) => {
    received.push(packet[0]);
    busyFor(1);
  };
  const context = { medium: { mtu: 500 }, attach: () => ({ receive, detach() {} }) };
  const options = { stream: HDLC_STREAM, stallMs: 1000, backlog: { bytes: 0 }, outlet: {} };
  const closed = carryPackets(context, socket, options);
  const sent = Array.from({ length: READS }, (_, index) => index);
  for (const index of sent) socket.push(encodeFrame(HDLC, Buffer.alloc(100, index)));
  socket.push(null);

  await new Promise(setImmediate);
  expect(received.length).toBeLessThan(READS);
  await closed;
  expect(received).toEqual(sent);
});
