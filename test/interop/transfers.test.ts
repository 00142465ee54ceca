import { createHash, randomUUID } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { Channel } from "../../src/endpoint/channel/channel.js";
import { openLink } from "../../src/endpoint/link/initiator.js";
import { findPeer } from "../../src/endpoint/peers.js";
import { Resources } from "../../src/endpoint/resource/resources.js";
import { MemorySink, memorySource } from "../../src/endpoint/resource/transfer.js";
import { bzip2 } from "../../src/host/bzip2.js";
import { systemClock } from "../../src/host/clock.js";
import { FileSink, openFileSource } from "../../src/host/file-transfer.js";
import { LinkStream } from "../../src/host/link-stream.js";
import { tcpClientInterface } from "../../src/interfaces/tcp/tcp.js";
import { decodeMsgpack, encodeMsgpack } from "../../src/wire/msgpack.js";
import { pack } from "../../src/wire/packed.js";
import { Context, Packet } from "../../src/wire/packet.js";
import { EndpointRig } from "../endpoint/endpoint-rig.js";
import { noise, prose } from "../endpoint/transfers/carriers.js";
import { RunningDriver } from "../support/driver.js";
import { tcpServer } from "../support/gateway.js";
import { freePort } from "../support/ports.js";
import { rnsdFolder } from "../support/python.js";
import { PythonPeer } from "../support/python-peer.js";
import { Scope } from "../support/scope.js";
import { testScope } from "../support/test-scope.js";
import { seededRandom, virtualEnvironment } from "../support/virtual-time.js";
import { until } from "../support/wait.js";

const NOTE = 0x0abc;
/** Small enough that no window holds a whole segment, so that a cancellation comes in time. */
const LARGE_MTU = 8192;
const digestOf = (data) => createHash("sha256").update(data).digest("hex");
const resultOf = (start) =>
  new Promise((resolve, reject) => start((it) => (it instanceof Error ? reject(it) : resolve(it))));

function fileOf(scope, data) {
  const path = join(scope.folder(), "sent");
  writeFileSync(path, data);
  return path;
}

async function linkToPython(scope, release, negotiatesMtu, loses = (_raw, _way) => false) {
  const port = await freePort();
  const config = rnsdFolder(scope, { interfaces: { server: tcpServer(port) } });
  const script = "test/interop/transfer-peer.py";
  const python = await PythonPeer.start(scope, config, { release, script });
  const keys = { target_host: "127.0.0.1", target_port: port };
  const driver = new RunningDriver(scope, tcpClientInterface, keys);
  const node = new EndpointRig({}, virtualEnvironment(randomUUID(), systemClock));
  scope.defer(() => node.router.stop());
  const face = node.face({}, { ...driver.medium, mtu: LARGE_MTU, negotiatesMtu });
  face.onSend = (raw) => loses(raw, "out") || driver.send(raw);
  driver.received.push = (raw) => loses(raw, "in") || face.receive(raw);
  await driver.reaches("up");

  const address = pack(Buffer.from(python.address, "hex"));
  await resultOf((done) => findPeer(node.endpoint, address, done, 30_000));
  const cipher = release === "oldest" ? "aes128" : undefined;
  const link = await resultOf((done) =>
    openLink(node.endpoint, address, done, { cipher, timeoutMs: 30_000 }),
  );
  scope.defer(() => link.close());
  await python.next("linked");
  const ours = { python, link, onOffer: (_offer) => {}, channel: link.carry(new Channel(link)) };
  ours.resources = link.carry(new Resources(link, bzip2, (offer) => ours.onOffer(offer)));
  return ours;
}

async function echoNotes({ python, channel }) {
  const notes = Array.from({ length: 200 }, (_, index) => `note ${index}`);
  notes.push("x".repeat(channel.maxPayloadBytes));
  python.tell("echo_notes", { count: notes.length });
  await python.next("listening");
  const echoes = [];
  const stop = channel.listen({
    message: ({ type, payload }) => echoes.push([type, `${payload}`]),
  });
  await Promise.all(notes.map((note) => channel.send(NOTE, Buffer.from(note))));
  const describe = () => `more than ${echoes.length} echoes from:\n${python.child.output}`;
  await until(describe, () => echoes.length === notes.length);
  stop();
  expect(echoes).toEqual(notes.map((note) => [NOTE, note.toUpperCase()]));
}

async function echoStream({ python, channel }) {
  python.tell("echo_stream");
  await python.next("listening");
  const data = Buffer.concat([Buffer.alloc(50_000), noise(20_000), prose(20_000)]);
  const stream = new LinkStream(channel, bzip2, { writeId: 1, readId: 2 });
  expect(digestOf(await buffer(stream.end(data)))).toBe(digestOf(data));
}

describe.each([
  { release: "newest", packets: "500-byte" },
  { release: "newest", packets: "large" },
  { release: "baseline", packets: "500-byte" },
])("with the $release rns and $packets packets", ({ release, packets }) => {
  const scope = new Scope();
  let ours: Awaited<ReturnType<typeof linkToPython>>;
  let python: PythonPeer;
  beforeAll(async () => {
    ours = await linkToPython(scope, release, packets === "large");
    python = ours.python;
    expect(ours.link.mtu).toBe(packets === "large" ? LARGE_MTU : 500);
  });
  afterAll(() => scope.close());

  function nextIncoming(options = {}) {
    const folder = scope.folder();
    const sink = new FileSink({ folder, pathFor: () => join(folder, "received") });
    return new Promise((resolve) => {
      ours.onOffer = (offer) => resolve({ sink, transfer: offer.accept(sink, options) });
    });
  }

  async function setPolicy(policy) {
    python.tell("set_policy", { policy });
    await python.next("policy");
  }

  const resources = [
    { name: "an empty resource", data: noise(0), compressed: false, segments: 1 },
    { name: "a small one", data: noise(100), compressed: false, segments: 1 },
    { name: "a compressed one", data: prose(300_000), compressed: true, segments: 1 },
    {
      name: "a file of three segments, with metadata",
      data: Buffer.concat([Buffer.alloc(1_900_000, "filler"), noise(400_000)]),
      metadata: { name: "Größe.bin" },
      compressed: false,
      segments: 3,
    },
  ];

  test.each(resources)("we send $name", async ({ data, metadata, compressed, segments }) => {
    const source = await openFileSource(fileOf(scope, data));
    scope.defer(() => source.close());
    await ours.resources.send(source, { metadata: metadata && encodeMsgpack(metadata) }).done;
    const expected = { digest: digestOf(data), metadata: metadata ?? null, compressed, segments };
    expect(await python.next("received")).toMatchObject(expected);
  });

  test.each(resources)("we receive $name", async ({ data, metadata }) => {
    python.tell("send", { path: fileOf(scope, data), metadata });
    const { sink, transfer } = await nextIncoming();
    const packed = (await transfer.done).metadata;
    expect(packed && Object.fromEntries(decodeMsgpack(packed, { maxBytes: 99 }))).toEqual(metadata);
    expect(digestOf(readFileSync(sink.path))).toBe(digestOf(data));
    expect(await python.next("sent")).toMatchObject({ outcome: "complete" });
  });

  test("a channel carries messages there and back in order", () => echoNotes(ours));

  test("a buffer carries plain and compressed chunks there and back, and ends", () =>
    echoStream(ours));

  const long = noise(1_000_000);
  const sendLong = (options) =>
    ours.resources.send(memorySource(long), { compress: false, ...options });

  test("either end may refuse", async () => {
    await setPolicy("refuse");
    await expect(sendLong().done).rejects.toMatchObject({ code: "transfer_refused" });
    ours.onOffer = () => {};
    python.tell("send", { path: fileOf(scope, noise(10)) });
    expect(await python.next("sent")).toMatchObject({ outcome: "rejected" });
  });

  test("either end may cancel what we send", async () => {
    await setPolicy("accept");
    const transfer = sendLong({ onProgress: () => transfer.cancel() });
    await expect(transfer.done).rejects.toMatchObject({ code: "transfer_cancelled" });
    await python.next("not received");
    await setPolicy("cancel");
    await expect(sendLong().done).rejects.toMatchObject({ code: "transfer_cancelled_by_peer" });
  });

  test("either end may cancel what we receive", async () => {
    python.tell("send", { path: fileOf(scope, long) });
    const first = await nextIncoming({ onProgress: () => first.transfer.cancel() });
    await expect(first.transfer.done).rejects.toMatchObject({ code: "transfer_cancelled" });
    expect(await python.next("sent")).toMatchObject({ outcome: "rejected" });
    python.tell("send", { path: fileOf(scope, long), cancel: true });
    const second = await nextIncoming();
    await expect(second.transfer.done).rejects.toMatchObject({
      code: "transfer_cancelled_by_peer",
    });
  });
});

test("resources cross both ways though the first packet of every kind is lost", async () => {
  const scope = testScope();
  const lost = new Set();
  const loses = (raw, way) => {
    const { context } = Packet.parse(raw);
    const isOfResource = context >= Context.resourcePart && context <= Context.resourceProof;
    if (!isOfResource || lost.has(`${context} ${way}`)) return false;
    lost.add(`${context} ${way}`);
    return true;
  };
  const ours = await linkToPython(scope, "newest", false, loses);
  await crossBothWays(scope, ours, noise(60_000));
  expect(await ours.python.next("sent")).toMatchObject({ outcome: "complete" });
  expect(lost.size).toBe(10);
});

async function crossBothWays(scope, ours, data, command = "send") {
  const sink = new MemorySink();
  const incoming = new Promise((resolve) => {
    ours.onOffer = (offer) => resolve(offer.accept(sink).done);
  });
  ours.python.tell(command, { path: fileOf(scope, data) });
  await incoming;
  expect(digestOf(sink.data)).toBe(digestOf(data));
  await ours.resources.send(memorySource(data)).done;
  expect(await ours.python.next("received")).toMatchObject({ digest: digestOf(data) });
}

test("the reference serves our requests, which run ahead of the gaps, at 20 % loss", async () => {
  const [scope, random] = [testScope(), seededRandom("loss")];
  const loses = (raw, way) =>
    way === "in" && Packet.parse(raw).context === Context.resourcePart && random(1)[0] < 51;
  await crossBothWays(scope, await linkToPython(scope, "newest", false, loses), noise(300_000));
});

test("the reference takes an advertisement whose hashmap had to be cut short", async () => {
  const scope = testScope();
  const ours = await linkToPython(scope, "newest", false);
  // As tight as the counts of a response of 128 segments make it, and more.
  ours.link.mdu = 400;
  await crossBothWays(scope, ours, noise(80_000));
});

test("resources cross both ways with 0.8.8, whose segments have 16 MiB", async () => {
  const scope = testScope();
  const ours = await linkToPython(scope, "oldest", false);
  const data = Buffer.concat([noise(100_000), Buffer.alloc(2 ** 24), noise(1000)]);
  await crossBothWays(scope, ours, data, "send_file");
  const named = ours.resources.send(memorySource(data), { metadata: encodeMsgpack("name") });
  await expect(named.done).rejects.toMatchObject({ code: "transfer_metadata_unsupported" });
});

test("a channel and a buffer work with 0.8.8", async () => {
  const ours = await linkToPython(testScope(), "oldest", false);
  await echoNotes(ours);
  await echoStream(ours);
});

test("a channel recovers both ways from lost messages and proofs", async () => {
  const counts = new Map();
  const loses = (raw, way) => {
    const kind = `${Packet.parse(raw).context} ${way}`;
    counts.set(kind, (counts.get(kind) ?? 0) + 1);
    return counts.get(kind) === 100;
  };
  await echoNotes(await linkToPython(testScope(), "newest", false, loses));
  expect([...counts.values()].filter((count) => count > 100)).toHaveLength(4);
});
