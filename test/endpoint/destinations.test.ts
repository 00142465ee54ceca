import { expect, test } from "vitest";
import { Identity } from "../../src/crypto/identity.js";
import { BroadcastDestination } from "../../src/endpoint/broadcast-destination.js";
import { findPeer, routeTo, watchAnnounces } from "../../src/endpoint/peers.js";
import { sendPacket } from "../../src/endpoint/send-packet.js";
import { encodePacket } from "../../src/wire/packet.js";
import { parse } from "../support/traffic.js";
import { pair, ratchetStore, World } from "./endpoint-rig.js";

const proving = { onMessage: (message) => message.prove() };
const deliver = ({ world, client, destination }, data = Buffer.of(1), options = {}) =>
  world.outcome((onReceipt) =>
    sendPacket(client.endpoint, destination.address, data, { ...options, onReceipt }),
  );

test.each([true, false])("a packet is proved, with use_implicit_proof %s", async (implicit) => {
  const received = [];
  const onMessage = (message) => {
    received.push(message.data);
    message.prove();
  };
  const rig = await pair({ onMessage, server: { reticulum: { use_implicit_proof: implicit } } });
  const data = rig.client.random(383);
  expect(await deliver(rig, data)).toEqual({ rttMs: 2 });
  expect(received).toEqual([data]);
  expect(rig.serverFace.take()[0].data).toHaveLength(implicit ? 64 : 96);
  expect(() => deliver(rig, Buffer.alloc(384))).toThrow("may have 383 bytes, and this has 384");
});

test("a forged proof is counted, and the receipt times out", async () => {
  const rig = await pair();
  const receipt = deliver(rig, Buffer.of(1), { timeoutMs: 5000 });
  const destination = rig.clientFace.take()[0].hash.slice(0, 16);
  const forgery = (length) =>
    encodePacket({ type: 3, destinationType: 0, destination, data: rig.client.random(length) });
  rig.clientFace.receive(forgery(64), forgery(96), forgery(3));
  expect((await receipt).code).toBe("timeout");
  rig.clientFace.receive(forgery(64));
  expect(rig.clientFace.drops).toEqual({ bad_signature: 1, malformed: 2, for_another_node: 1 });
});

test("AES-128 is taken only where it is asked for", async () => {
  const send = async (options) => deliver(await pair(options), Buffer.of(1), { cipher: "aes128" });
  expect((await send(proving)).code).toBe("timeout");
  expect(await send({ ...proving, acceptsAes128: true })).toEqual({ rttMs: 2 });
});

test("watchers get app data without the stamp, by name, and path responses on request", async () => {
  const { world, client, server } = await pair();
  const heard = { named: [], other: [], responses: [] };
  const watch = (list, filter) =>
    watchAnnounces(client.endpoint, filter, (peer) => list.push(String(peer.appData)));
  watch(heard.named, { name: "test.endpoint" });
  watch(heard.other, { name: "test.other" });
  watch(heard.responses, { pathResponses: true });
  const loud = server.destination({ appData: Buffer.from("loud") });
  const quiet = server.destination({ appData: Buffer.from("quiet") });
  await world.introduce(loud, client);
  const peer = await world.outcome((done) => findPeer(client.endpoint, quiet.address, done));
  expect(peer).toMatchObject({ address: quiet.address, hops: 1, linkCost: 5 * 256 });
  expect(heard).toEqual({ named: ["loud"], other: [], responses: ["loud", "quiet"] });
});

test("the most app data fits beside a stamp and a ratchet", async () => {
  const appData = Buffer.alloc(267, 7);
  const { client, destination } = await pair({ appData, ratchets: { store: ratchetStore() } });
  expect(routeTo(client.endpoint, destination.address).peer.appData).toEqual(appData);
  expect(() => destination.setAppData(Buffer.alloc(268))).toThrow("may have 267 bytes");
});

test("a known path is not asked for, and an unknown one fails by name", async () => {
  const { world, client, clientFace, destination } = await pair();
  const find = (address) => world.outcome((done) => findPeer(client.endpoint, address, done));
  expect([(await find(destination.address)).hops, clientFace.sent]).toEqual([1, []]);
  const nobody = "\x01".repeat(16);
  expect((await find(nobody)).message).toMatch(/no path to (01){16}/);
  expect(clientFace.takeKinds()).toEqual(["path request"]);
  expect(() => sendPacket(client.endpoint, nobody, Buffer.of(1))).toThrow("no path");
});

test("ratchets rotate, outlast a restart, and are forgotten in turn", async () => {
  const world = new World();
  const [client, server, air] = [world.node(), world.node(), world.air()];
  const faces = [air.join(client), air.join(server)];
  const identity = new Identity(server.random(64));
  const store = ratchetStore();
  const received = [];
  const options = {
    ratchets: { store, retained: 2, enforced: true },
    onMessage: ({ data }) => received.push(String(data)),
  };
  let destination = server.destination(options, identity);
  const { address } = destination;
  const announcedAfter = (seconds) => {
    world.wait(seconds);
    destination.announce();
    world.wait(1);
    return routeTo(client.endpoint, address).peer.ratchet;
  };
  const first = announcedAfter(1);
  expect(announcedAfter(1700)).toEqual(first);
  store.isWritable = false;
  expect(announcedAfter(200)).toEqual(first);
  store.isWritable = true;
  const second = announcedAfter(1);
  expect(second).not.toEqual(first);

  destination.close();
  destination = server.destination(options, identity);
  announcedAfter(1);
  for (const [text, ratchet] of Object.entries({ first, second, none: undefined })) {
    const data = identity.encrypt(Buffer.from(text), client.random, ratchet);
    faces[1].receive(encodePacket({ type: 0, destinationType: 0, destination: address, data }));
  }
  sendPacket(client.endpoint, address, Buffer.from("third"));
  world.wait(1);
  expect([received, faces[1].drops]).toEqual([["second", "third"], { undecryptable: 2 }]);
});

test("plain packets are open to all in earshot, and a group's to those with its key", async () => {
  const { world, client, server, clientFace, serverFace } = await pair();
  const group = { key: client.random(64), identityHash: client.identity.hash };
  const received = [];
  const onMessage = (data) => received.push(data.length);
  new BroadcastDestination(server.endpoint, "test.all", { onMessage });
  new BroadcastDestination(server.endpoint, "test.all", { onMessage, group });
  const sender = (options) => new BroadcastDestination(client.endpoint, "test.all", options);
  sender().send(Buffer.alloc(464, "a"));
  sender({ group }).send(Buffer.alloc(415, "a"));
  sender({ group: { ...group, key: client.random(64) } }).send(Buffer.of(1));
  world.wait(1);
  expect([received, serverFace.drops]).toEqual([[464, 415], { undecryptable: 1 }]);
  expect(clientFace.sent.map(({ raw }) => parse(raw).data.includes("aaaa"))).toEqual([
    true,
    false,
    false,
  ]);
  expect(() => sender({ group }).send(Buffer.alloc(416))).toThrow("may have 415 bytes");
  expect(() => sender().send(Buffer.alloc(0))).toThrow("at least one byte");
  expect(() => sender({ group: { ...group, key: Buffer.alloc(5) } })).toThrow("not 5");
});
