import { expect, test } from "vitest";
import { Deframer } from "../../src/wire/deframer.js";
import { encodeKissCommand, KISS } from "../../src/wire/framing.js";
import { Child } from "../support/child.js";
import { direwolfPair } from "../support/direwolf.js";
import { Namespace } from "../support/namespace.js";
import { testScope } from "../support/test-scope.js";
import { until } from "../support/wait.js";

/** A KISS host that reaches its TNC through a socat address. */
function kissHost(scope, address, namespace?) {
  const received: Buffer[] = [];
  const deframer = new Deframer(KISS, {
    maxLength: 4096,
    onFrame: (frame) => received.push(Buffer.from(frame.subarray(1))),
    onFault: (fault) => expect.fail(fault),
  });
  const { stdin, stdout } = new Child(scope, ["socat", "-", address], { namespace }).process;
  stdout.setEncoding("latin1").on("data", (text) => deframer.push(Buffer.from(text, "latin1")));
  return { received, send: (frame) => stdin.write(encodeKissCommand(0, frame)) };
}

function everyByte(length) {
  return Buffer.from(Array.from({ length }, (_, index) => (length + index) & 0xff));
}

test.each([1200, 9600] as const)("frames cross between pty and TCP at %i baud", async (baud) => {
  const scope = testScope();
  const [first, second] = await direwolfPair(scope, baud);
  const namespace = await Namespace.create(scope);
  const onPty = kissHost(scope, `${first.path},rawer`);
  const onTcp = kissHost(scope, `TCP:127.0.0.1:${await second.tcpPort(namespace)}`, namespace);
  await second.child.waitFor(/Attached to KISS TCP client/);

  const frames = [everyByte(15), everyByte(500)];
  const startMs = performance.now();
  for (const frame of frames) onPty.send(frame);
  await until("both frames", () => onTcp.received.length === 2);
  expect(onTcp.received).toEqual(frames);
  // Audio that ran faster than real time would hide every pacing fault from the other tests.
  expect(performance.now() - startMs).toBeGreaterThan((515 * 8 * 1000) / baud);

  onTcp.send(everyByte(100));
  await until("the answer", () => onPty.received.length > 0);
  expect(onPty.received).toEqual([everyByte(100)]);
});
