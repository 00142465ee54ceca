import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { curves } from "../../src/crypto/curves.js";
import { Channel } from "../../src/endpoint/channel/channel.js";
import { openLink } from "../../src/endpoint/link/initiator.js";
import { carryTransfers } from "../../src/endpoint/link/transfers.js";
import { RequestHandlers } from "../../src/endpoint/request/handlers.js";
import { encodeSignalling, parseSignalling } from "../../src/wire/link-setup.js";
import { Context, encodePacket } from "../../src/wire/packet.js";
import { RADIO, WIRE } from "../support/router-rig.js";
import { linkData, parse } from "../support/traffic.js";
import { NO_COMPRESSION, pair, World } from "./endpoint-rig.js";

const SLOW = { ...RADIO, bitrate: 600 };
const bytesOf = (face) => face.sent.reduce((sum, { raw }) => sum + raw.length, 0);
const closing = (world, link) => world.outcome((done) => link.onClose(done));

function inbox(link, texts = []) {
  link.onMessage = (message) => {
    texts.push(String(message.data));
    message.prove();
  };
  return texts;
}

function linkRequest({ client, destination }, signalling = encodeSignalling(500)) {
  const data = Buffer.concat([client.random(64), signalling]);
  return encodePacket({ type: 2, destinationType: 0, destination: destination.address, data });
}

test("set-up is three packets within 297 bytes, and names no initiator", async () => {
  const { world, client, clientFace, serverFace, connect } = await pair({ medium: RADIO });
  const [ours, theirs] = await connect();
  world.wait(10);
  expect([clientFace.sent.length, serverFace.sent.length]).toEqual([2, 1]);
  expect(bytesOf(clientFace) + bytesOf(serverFace)).toBe(287);
  expect([ours.mdu, theirs.mdu, theirs.peerIdentity]).toEqual([431, 431, undefined]);

  ours.identify(client.identity);
  await world.until(() => theirs.peerIdentity);
  expect(theirs.peerIdentity.hash).toEqual(client.identity.hash);
  expect(clientFace.sent.some(({ raw }) => raw.includes(client.identity.signingKey))).toBe(false);
});

test("a link is closed when its initiator identifies as a blackholed identity", async () => {
  const { world, client, server, serverFace, connect } = await pair();
  const [ours, theirs] = await connect();
  server.router.blackholes.set(new Set([client.identity.hash.toString("latin1")]));
  ours.identify(client.identity);
  world.wait(5);
  expect([ours.state, theirs.state, theirs.peerIdentity]).toEqual(["closed", "closed", undefined]);
  expect(serverFace.drops).toEqual({ blackholed: 1 });
});

test("an idle slow link costs 0.44 bit/s each way", async () => {
  const { world, clientFace, serverFace, connect } = await pair({ medium: SLOW });
  const links = await connect();
  for (const face of [clientFace, serverFace]) face.take();
  world.wait(86_400);
  for (const face of [clientFace, serverFace]) {
    expect((8 * bytesOf(face)) / 86_400).toBeCloseTo(0.44, 2);
  }
  expect(links.map(({ state }) => state)).toEqual(["open", "open"]);
});

test("a link with an old node waits six minutes between keepalives, however fast it is", async () => {
  const { world, clientFace, accepted, dial } = await pair({ acceptsAes128: true });
  await dial({ cipher: "aes128" });
  clientFace.take();
  world.wait(400);
  expect([clientFace.sent.length, accepted[0].state]).toEqual([1, "open"]);
});

test("a link survives a responder that answers only every 30 s", async () => {
  const { world, air, connect } = await pair();
  const [ours] = await connect();
  let answeredAt = world.clock.now();
  air.loses = (raw) => {
    if (raw.at(-1) !== 0xfe) return false;
    if (world.clock.now() - answeredAt < 30_000) return true;
    answeredAt = world.clock.now();
    return false;
  };
  world.wait(600);
  expect(ours.state).not.toBe("closed");
});

test("traffic in one direction alone keeps both ends open", async () => {
  const { world, connect } = await pair();
  const links = await connect();
  for (const speaker of links) {
    for (let second = 0; second < 60; second++) {
      speaker.sendMessage(Buffer.of(1));
      world.wait(1);
    }
  }
  expect(links.map(({ state }) => state)).toEqual(["open", "open"]);
});

test("silence makes a link stale, an answer revives it, and lasting silence ends it", async () => {
  const { world, air, connect } = await pair();
  const [ours, theirs] = await connect();
  air.loss = 1;
  await world.until(() => ours.state === "stale");
  air.loss = 0;
  await world.until(() => ours.state === "open", 3);
  air.loss = 1;
  const receipt = world.outcome((onReceipt) =>
    ours.sendMessage(Buffer.of(1), { onReceipt, timeoutMs: 1e6 }),
  );
  expect((await receipt).message).toMatch(/heard nothing for 60 s/);
  expect((await closing(world, theirs)).code).toBe("timeout");
});

test("messages are proved both ways, and either end may close", async () => {
  const { world, connect } = await pair();
  for (const closer of [0, 1]) {
    const links = await connect();
    const inboxes = links.map((link) => inbox(link));
    for (const link of links) {
      const data = Buffer.from(String(link.isInitiator));
      const receipt = await world.outcome((onReceipt) => link.sendMessage(data, { onReceipt }));
      expect(receipt).toEqual({ rttMs: 2 });
    }
    expect(inboxes).toEqual([["false"], ["true"]]);
    links[closer].close();
    expect((await closing(world, links[1 - closer])).code).toBe("link_closed_by_peer");
    expect(() => links[closer].sendMessage(Buffer.of(1))).toThrow("has been closed");
  }
});

test.each([
  [{ ...WIRE, mtu: 2000 }, 2000],
  [RADIO, 500],
])("the MTU is the narrowest on the way, and the proof corrects the hops", async (far, mtu) => {
  const world = new World();
  const [client, server] = [world.node(), world.node()];
  const relay = world.node({ reticulum: { enable_transport: true } });
  const [nearAir, farAir] = [world.air(), world.air(far)];
  for (const node of [client, relay]) nearAir.join(node);
  for (const node of [relay, server]) farAir.join(node);
  const received = [];
  const destination = server.destination({ links: { onLink: (link) => inbox(link, received) } });
  await world.introduce(destination, client);
  const path = client.router.paths.get(destination.address);
  path.hops = 5;
  const link = await world.outcome((done) => openLink(client.endpoint, destination.address, done));
  expect([link.mtu, path.hops]).toEqual([mtu, 2]);
  link.sendMessage(Buffer.alloc(link.mdu, "a"));
  expect(await world.until(() => received[0])).toHaveLength(link.mdu);
  expect(() => link.sendMessage(Buffer.alloc(link.mdu + 1))).toThrow(`may have ${link.mdu} bytes`);
});

test("our own packets, repeated by a relay in earshot, do not pass for the peer's", async () => {
  const world = new World();
  const [client, server, air] = [world.node(), world.node(), world.air(RADIO)];
  const relay = world.node({ reticulum: { enable_transport: true } });
  const faces = [client, relay, server].map((node) => air.join(node));
  air.hears = (from, to) => from === faces[1] || to === faces[1];
  const theirs = [];
  const destination = server.destination({ links: { onLink: (link) => inbox(link, theirs) } });
  await world.introduce(destination, client);
  world.wait(30);
  const link = await world.outcome((done) => openLink(client.endpoint, destination.address, done));
  const ours = inbox(link);
  link.sendMessage(Buffer.from("hello"));
  world.wait(3600);
  expect([ours, theirs, link.state]).toEqual([[], ["hello"], "open"]);
});

test("a link outlasts a reconnect, and takes nothing from another neighbour", async () => {
  const { world, air, server, clientFace, serverFace, connect } = await pair();
  const [ours, theirs] = await connect();
  const received = inbox(theirs);
  serverFace.inlet.detach();
  ours.sendMessage(Buffer.from("astray"));
  const stranger = server.face();
  stranger.receive(clientFace.sent.at(-1).raw);
  world.wait(1);
  air.join(server, { name: serverFace.policy.name });
  const receipt = await world.outcome((onReceipt) =>
    ours.sendMessage(Buffer.from("back"), { onReceipt }),
  );
  expect([receipt, received, stranger.drops]).toEqual([{ rttMs: 2 }, ["back"], { wrong_way: 1 }]);
});

test("the first message opens a link whose third packet was lost", async () => {
  const received = [];
  const { world, air, dial } = await pair({ onLink: (link) => inbox(link, received) });
  air.loses = (raw) => parse(raw).context === Context.linkRtt;
  (await dial()).sendMessage(Buffer.from("first"));
  expect(await world.until(() => received[0], 10)).toBe("first");
});

test("a link that opened late still answers every keepalive", async () => {
  const { world, air, serverFace, dial } = await pair();
  air.loses = (raw) => parse(raw).context === Context.linkRtt;
  const link = await dial();
  world.wait(50);
  link.sendMessage(Buffer.of(1));
  world.wait(10);
  serverFace.take();
  world.wait(100);
  expect([serverFace.sent.length, link.state]).toEqual([20, "open"]);
});

test("an attempt that is cancelled while its stamp is mined sends nothing", async () => {
  const { world, client, clientFace, destination } = await pair();
  const done = vi.fn();
  const cancel = openLink(client.endpoint, destination.address, done);
  world.wait(0.05);
  cancel();
  world.wait(60);
  expect([clientFace.sent, done.mock.calls]).toEqual([[], []]);
});

test("signalling reads back as written", () => {
  const property = fc.property(fc.nat(2 ** 21 - 1), (mtu) => {
    expect(parseSignalling(encodeSignalling(mtu))).toEqual({ mtu, mode: 1 });
  });
  fc.assert(property);
});

test("a request is stamped at the announced cost, and a bad stamp costs no curve work", async () => {
  const stamps = { enforce_stamps: true };
  const rig = await pair({ client: { stamps }, server: { stamps: { ...stamps, lr_cost: 9 } } });
  const mine = vi.spyOn(rig.client.environment.work, "mine");
  expect((await rig.connect())[1].state).toBe("open");
  expect(mine.mock.calls[0][0]).toMatchObject({ kind: "key", cost: 9 * 256 });

  const multiply = vi.spyOn(curves, "sharedSecret");
  rig.serverFace.receive(linkRequest(rig));
  expect([rig.serverFace.drops, multiply.mock.calls]).toEqual([{ stamp_missing: 1 }, []]);
  multiply.mockRestore();
});

test.each([
  [{ enforce_stamps: true, enable_stamping: false }, 20, /Turn on enable_stamping/],
  [{}, 23, /23 bits, and rngate makes none above 22/],
])("without the stamp that is needed nothing leaves: %o", async (stamps, lr_cost, message) => {
  const { clientFace, dial } = await pair({ client: { stamps }, server: { stamps: { lr_cost } } });
  expect((await dial()).message).toMatch(message);
  expect(clientFace.sent).toEqual([]);
});

test("a flood of requests displaces only its own, and open links are bounded", async () => {
  const rig = await pair({ maxLinks: 3 });
  const flooder = rig.server.face();
  rig.air.loses = (raw) => {
    if (parse(raw).context !== Context.linkRtt) return false;
    for (let count = 0; count < 10; count++) flooder.receive(linkRequest(rig));
    return false;
  };
  const [first] = await rig.connect();
  rig.air.loses = () => false;
  await rig.connect();
  await rig.connect();
  expect([(await rig.dial()).code, rig.serverFace.drops]).toEqual([
    "timeout",
    { link_table_full: 1 },
  ]);
  first.close();
  expect((await rig.connect())[1].state).toBe("open");
  rig.destination.close();
  expect(rig.accepted.map(({ state }) => state)).toEqual(Array(4).fill("closed"));
});

test("replays, forgeries and oversized packets are counted, and the link goes on", async () => {
  const rig = await pair({ medium: RADIO });
  const { world, client, clientFace, serverFace } = rig;
  const [ours, theirs] = await rig.connect();
  const received = inbox(theirs);
  ours.sendMessage(Buffer.from("once"));
  world.wait(5);
  const [request, , message] = clientFace.sent.map(({ raw }) => raw);
  const otherMtu = Buffer.concat([request.subarray(0, -3), encodeSignalling(600)]);
  serverFace.receive(otherMtu, message, linkRequest(rig, Buffer.of(0x40, 1, 0xf4)));
  serverFace.receive(linkData(ours.address, client.random(485)));
  serverFace.receive(linkData(ours.address, client.random(80), 0, Context.linkClose));
  ours.send(Context.linkClose, client.random(16));
  ours.send(Context.linkIdentify, Buffer.concat([client.identity.publicKey, client.random(64)]));
  world.wait(5);
  expect(serverFace.drops).toEqual({
    duplicate: 2,
    link_refused: 1,
    too_large: 1,
    undecryptable: 1,
    malformed: 1,
    bad_signature: 1,
  });
  expect([received, theirs.state, theirs.peerIdentity]).toEqual([["once"], "open", undefined]);
});

test("a forged link proof does not end the attempt", async () => {
  const { air, clientFace, dial } = await pair();
  air.loses = (raw) => {
    if (parse(raw).context !== Context.linkProof) return false;
    const forged = Buffer.from(raw);
    forged[30] ^= 1;
    clientFace.receive(forged, raw.subarray(0, -1));
    return false;
  };
  expect([(await dial()).state, clientFace.drops]).toEqual([
    "open",
    { bad_signature: 1, malformed: 1 },
  ]);
});

test("nothing that a peer sends on a link is an internal error", async () => {
  const { world, serverFace, connect } = await pair();
  const [ours, theirs] = await connect();
  const handlers = new RequestHandlers().set("/", { allow: "all", respond: () => 1 });
  carryTransfers(theirs, { compressor: NO_COMPRESSION, handlers });
  const contexts = fc.constantFrom(...Object.values(Context));
  const data = fc.uint8Array({ minLength: 1, maxLength: 200, size: "max" });
  const property = fc.property(
    fc.constantFrom(0, 2, 3),
    contexts,
    data,
    fc.boolean(),
    (type, context, bytes, isSealed) => {
      ours.sendUnencrypted(type, context, isSealed ? ours.encrypt(bytes) : bytes);
      world.wait(0.01);
      expect([serverFace.drops.internal_error, theirs.state]).toEqual([undefined, "open"]);
    },
  );
  fc.assert(property, { numRuns: 1000 });
});

test.each([
  ["20 % loss and reordering", RADIO, { loss: 0.2, jitterMs: 1500 }],
  ["5 bit/s", { ...RADIO, bitrate: 5 }, {}],
])("a link, a large request and a channel complete over %s", async (_, medium, faults) => {
  for (const seed of [1, 2, 3]) {
    const handlers = new RequestHandlers().set("/echo", {
      allow: "all",
      respond: ({ data }) => data,
    });
    const numbers = [];
    const onLink = (link) => {
      carryTransfers(link, { compressor: NO_COMPRESSION, handlers });
      link.carry(new Channel(link)).listen({ message: ({ type }) => numbers.push(type) });
    };
    const { world, air, client, dial } = await pair({ medium, onLink, seed });
    Object.assign(air, faults);
    const retried = async (attempt) => {
      for (let tries = 0; tries < 10; tries++) {
        const result = await attempt();
        if (!(result instanceof Error)) return result;
        if (!air.loss) throw result;
      }
      throw new Error("Ten tries failed");
    };
    const link = await retried(dial);
    const { requests } = carryTransfers(link, { compressor: NO_COMPRESSION });
    const data = client.random(3000);
    const response = await retried(() =>
      world.outcome((done) => requests.request("/echo", data, done)),
    );
    expect(response).toEqual({ data });
    const channel = link.carry(new Channel(link));
    for (const type of [1, 2, 3, 4]) channel.send(type, client.random(100));
    await world.until(() => numbers.length === 4);
    expect(numbers).toEqual([1, 2, 3, 4]);
  }
});
