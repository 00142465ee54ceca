import { once } from "node:events";
import { createServer } from "node:net";
import { Duplex } from "node:stream";
import { expect, test } from "vitest";
import { carryPackets } from "../../../src/interfaces/tcp/connection.js";
import { NO_READ_AHEAD } from "../../../src/interfaces/tcp/read-in-turns.js";
import { HDLC_STREAM } from "../../../src/interfaces/tcp/stream-framing.js";
import { encodeFrame, HDLC } from "../../../src/wire/framing.js";
import { connectWhenListening } from "../../support/raw-peer.js";
import { testScope } from "../../support/test-scope.js";
import { until } from "../../support/wait.js";

const READS = 20;
const MIB = 2 ** 20;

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

/** Serves callers as a listener does. `receive` gets each packet, and a way to answer. */
async function listen(receive) {
  const scope = testScope();
  const [sockets, ends] = [[], []];
  const attach = ({ send }) => ({ receive: (packet) => receive(packet, send), detach() {} });
  const context = { medium: { mtu: 500 }, attach, drop() {} };
  const options = { stream: HDLC_STREAM, stallMs: 60_000, backlog: { bytes: 0 }, outlet: {} };
  const server = createServer(NO_READ_AHEAD, (socket) => {
    sockets.push(socket);
    ends.push(carryPackets(context, socket, options));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  scope.defer(() => void server.close());
  const call = () => connectWhenListening(scope, server.address().port);
  return { sockets, ends, call };
}

function framesOf(count) {
  return Buffer.concat(Array(count).fill(encodeFrame(HDLC, Buffer.alloc(400, 1))));
}

test("what a peer sent before it hung up is not lost when the answers to it fail", async () => {
  let received = 0;
  const { ends, call } = await listen((packet, answer) => {
    received++;
    answer(packet);
    busyFor(1);
  });
  const caller = await call();
  await until("the call", () => ends.length === 1);
  caller.write(framesOf(60));
  caller.destroy();
  await ends[0];
  expect(received).toBe(60);
});

test("however many peers send at once, the reads that wait stay within their limit", async () => {
  const [callers, each] = [400, 500];
  let [received, mostHeld] = [0, 0];
  const { sockets, call } = await listen(() => {
    if (++received % 100 !== 0) return;
    const held = sockets.reduce((sum, socket) => sum + socket.readableLength, 0);
    mostHeld = Math.max(mostHeld, held);
  });
  const senders = await Promise.all(Array.from({ length: callers }, call));
  await until("all calls", () => sockets.length === callers);
  const frames = framesOf(each);
  for (const sender of senders) sender.write(frames);
  await until("every packet", () => received === callers * each);
  expect(mostHeld).toBeGreaterThan(4 * MIB);
  expect(mostHeld).toBeLessThan(16 * MIB);
});
