import { once } from "node:events";
import { createServer } from "node:http";
import { connect } from "node:net";
import { expect, onTestFinished, test, vi } from "vitest";
import { setDeadline } from "../../../src/admin/security/deadline.js";
import { acceptUpload } from "../../../src/admin/upload.js";

/** A request that promises a body of this length, and sends none of it. */
async function begin(length: number) {
  const server = createServer({ requestTimeout: 0 }).listen(0, "127.0.0.1");
  await once(server, "listening");
  const client = connect(server.address().port, "127.0.0.1").on("error", () => {});
  client.write(`POST / HTTP/1.1\r\nHost: localhost\r\nContent-Length: ${length}\r\n\r\n`);
  const [request] = await once(server, "request");
  await new Promise(setImmediate);
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  onTestFinished(() => {
    vi.useRealTimers();
    client.destroy();
    server.close();
  });
  setDeadline(request);
  const isOpenAfter = (ms: number) => vi.advanceTimersByTime(ms) && !request.socket.destroyed;
  return { client, request, isOpenAfter };
}

test("a request that is not whole in 30 s is told so, and cut off", async () => {
  const { client, isOpenAfter } = await begin(10);
  expect([isOpenAfter(29_999), isOpenAfter(1)]).toEqual([true, false]);
  expect(String(await once(client, "data"))).toMatch(/^HTTP\/1.1 408/);
});

test("a whole request may wait longer for its answer", async () => {
  expect((await begin(0)).isOpenAfter(3_600_000)).toBe(true);
});

test("an upload gets a minute, and a second more for each 50 kB", async () => {
  const { request, isOpenAfter } = await begin(5_000_000);
  acceptUpload(request, 5_000_000);
  expect([isOpenAfter(159_999), isOpenAfter(1)]).toEqual([true, false]);
});
