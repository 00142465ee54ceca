import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { carryTransfers } from "../../src/endpoint/link/transfers.js";
import { FileResponse, RequestHandlers } from "../../src/endpoint/request/handlers.js";
import { encodeRequest, parseRequest, parseResponse } from "../../src/endpoint/request/messages.js";
import { MemorySink, memorySource } from "../../src/endpoint/resource/transfer.js";
import { encodeMsgpack } from "../../src/wire/msgpack.js";
import { Context } from "../../src/wire/packet.js";
import { RADIO } from "../support/router-rig.js";
import { parse } from "../support/traffic.js";
import { NO_COMPRESSION, pair } from "./endpoint-rig.js";

async function served(handler) {
  const rig = await pair({ medium: { ...RADIO, bitrate: 1e6 } });
  const [ours, theirs] = await rig.connect();
  const respond = vi.fn(handler.respond ?? (({ data }) => data));
  const handlers = new RequestHandlers().set("/path", { allow: "all", ...handler, respond });
  carryTransfers(theirs, { compressor: NO_COMPRESSION, handlers });
  const { requests } = carryTransfers(ours, { compressor: NO_COMPRESSION });
  const ask = (data, options, path = "/path") =>
    rig.world.outcome((done) => requests.request(path, data, done, options));
  return { ...rig, ours, theirs, respond, requests, ask };
}

test("every size around a packet's comes back whole", async () => {
  const { client, ask } = await served({});
  for (const size of [0, 399, 400, 401, 409, 410, 411, 20_000]) {
    const data = client.random(size);
    expect(await ask(data)).toEqual({ data });
  }
});

test("two equal large requests at one instant are both answered", async () => {
  const { world, requests } = await served({});
  const [data, responses] = [Buffer.alloc(1000), []];
  for (const _ of [1, 2]) requests.request("/path", data, (response) => responses.push(response));
  await world.until(() => responses.length === 2, 60);
  expect(responses).toEqual([{ data }, { data }]);
});

test("an allow list admits only those who have identified as someone on it", async () => {
  const allow = [];
  const { ours, client, serverFace, respond, ask } = await served({ allow });
  expect((await ask(1)).code).toBe("timeout");
  expect(await ask(Buffer.alloc(5000))).toBeInstanceOf(Error);
  ours.identify(client.identity);
  expect((await ask(2)).code).toBe("timeout");
  allow.push(client.identity.hash);
  expect((await ask(3, {}, "/other")).message).toMatch(/No response to "\/other"/);
  expect(await ask(4)).toEqual({ data: 4 });
  expect(respond.mock.calls.map(([{ identity }]) => identity.hash)).toEqual(allow);
  expect(serverFace.drops).toEqual({ request_refused: 4 });
});

test("requests and responses over their limits are refused before they are transferred", async () => {
  const respond = ({ data }) => Buffer.alloc(data);
  const rig = await served({ maxRequestBytes: 100, respond });
  for (const size of [200, 5000]) {
    expect(await rig.ask(Buffer.alloc(size))).toBeInstanceOf(Error);
    expect((await rig.ask(size, { maxResponseBytes: 100 })).code).toBe("too_large");
  }
  expect(rig.serverFace.drops.request_refused).toBe(2);
  expect(rig.clientFace.drops).toEqual({ too_large: 2 });
  const contexts = [...rig.clientFace.take(), ...rig.serverFace.take()].map(
    ({ context }) => context,
  );
  expect(contexts).not.toContain(Context.resourcePart);
});

test("a file goes to the sink or into memory, with its metadata", async () => {
  const file = Buffer.alloc(5000, "file");
  const { ask } = await served({
    respond: async () => new FileResponse(memorySource(file), "a.txt"),
  });
  const [fileSink, onProgress] = [new MemorySink(), vi.fn()];
  expect(await ask(null, { fileSink, onProgress })).toEqual({ data: null, metadata: "a.txt" });
  expect([fileSink.data, onProgress.mock.lastCall]).toEqual([file, [5009, 5009]]);
  expect(await ask(null)).toEqual({ data: file, metadata: "a.txt" });
});

test("a handler's failure is reported to its owner, and the link goes on", async () => {
  const [onError, error] = [vi.fn(), new Error("broken")];
  const respond = ({ data }) => (data ? data : Promise.reject(error));
  const { ask, serverFace } = await served({ respond, onError });
  expect((await ask(0, { timeoutMs: 50 })).message).toMatch(/in 50 ms/);
  expect(await ask(1)).toEqual({ data: 1 });
  expect([onError.mock.calls, serverFace.drops]).toEqual([[[error]], { response_failed: 1 }]);
});

test("open requests are bounded at both ends, and fail when the link closes", async () => {
  const rig = await served({ respond: () => new Promise(() => {}) });
  const codes = [];
  const ask = () => rig.requests.request("/path", 1, ({ code }) => codes.push(code));
  const cancels = Array.from({ length: 256 }, ask);
  expect(ask).toThrow("256 requests on this link await responses");
  cancels[0]();
  rig.world.wait(1);
  expect([rig.respond.mock.calls.length, rig.serverFace.drops]).toEqual([
    64,
    { peer_too_busy: 192 },
  ]);
  rig.theirs.close();
  rig.world.wait(1);
  expect(codes).toEqual(Array(255).fill("link_closed_by_peer"));
});

test("a request is not carried out again once the router has forgotten it", async () => {
  const { server, theirs, clientFace, respond, ask } = await served({});
  await ask(1);
  const [face] = server.router.faces;
  expect(theirs.receive(parse(clientFace.sent.at(-1).raw), face)).toBe("duplicate");
  expect(respond).toHaveBeenCalledOnce();
});

test("requests read back as written, and other shapes are refused", () => {
  const roundTrip = fc.property(fc.double({ min: 0, noNaN: true }), fc.string(), (sentAt, data) => {
    expect(parseRequest(encodeRequest(sentAt, "/", data))).toMatchObject({ sentAt, data });
  });
  fc.assert(roundTrip);
  const withoutHashes = fc.property(
    fc.array(fc.jsonValue({ maxDepth: 2 }), { maxLength: 4 }),
    (value) => {
      const bytes = encodeMsgpack(value);
      expect([parseRequest(bytes), parseResponse(bytes)]).toEqual([undefined, undefined]);
    },
  );
  fc.assert(withoutHashes);
});
