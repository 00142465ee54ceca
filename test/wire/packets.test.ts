import { encode } from "@msgpack/msgpack";
import fc from "fast-check";
import { expect, test } from "vitest";
import { nameHashOf, sha256 } from "../../src/crypto/hashes.js";
import { Identity } from "../../src/crypto/identity.js";
import { AccessCode } from "../../src/wire/access-code.js";
import { Announce, signAnnounce, signedAnnounce } from "../../src/wire/announce.js";
import { parseLinkProof, parseLinkRequest } from "../../src/wire/link-setup.js";
import { pack, unpack } from "../../src/wire/packed.js";
import { encodePacket, Packet } from "../../src/wire/packet.js";
import { encodePathRequest, parsePathRequest } from "../../src/wire/path-request.js";
import { encodeTunnelRequest, verifyTunnelRequest } from "../../src/wire/tunnel-request.js";
import { parse } from "../support/traffic.js";
import { seededRandom } from "../support/virtual-time.js";

const random = seededRandom("packets");
const identity = new Identity(random(64));
const bytes = (minLength, maxLength = minLength) =>
  fc.uint8Array({ minLength, maxLength, size: "max" }).map((array) => Buffer.from(array));
const address = bytes(16).map((each) => pack(each));
const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
const packetFields = fc.record({
  type: fc.nat(3),
  destinationType: fc.nat(3),
  destination: address,
  transportId: maybe(address),
  hops: fc.nat(127),
  context: fc.nat(255),
  contextFlag: fc.boolean(),
  data: bytes(1, 460),
});

test("a packet reads back as written, and keeps its hash however it is relayed", () => {
  fc.assert(
    fc.property(packetFields, address, (fields, relay) => {
      const raw = encodePacket(fields);
      const packet = parse(raw);
      for (const [name, value] of Object.entries(fields)) expect(packet[name]).toEqual(value);
      const hashed = [
        Buffer.of(raw[0] & 15),
        unpack(fields.destination),
        Buffer.of(fields.context),
      ];
      const hash = pack(sha256(...hashed, fields.data));
      expect([packet.hash, packet.raw]).toEqual([hash, raw]);

      const onward = parse(parse(raw).relayedVia(relay));
      const last = parse(parse(raw).relayedDirectly());
      expect([onward.hash, onward.transportId]).toEqual([hash, relay]);
      expect([last.hash, last.transportId]).toEqual([hash, undefined]);
    }),
  );
});

test("any bytes are a whole packet or none", () => {
  fc.assert(
    fc.property(bytes(0, 40), (raw) => {
      const isWhole = raw.length > (raw[0] & 0x40 ? 35 : 19) && raw[1] < 128;
      expect(Packet.parse(raw) !== undefined).toBe(isWhole);
    }),
    { numRuns: 1000 },
  );
});

test("each kind of data is taken at its own lengths only", () => {
  const lengthsTaken = (read) =>
    Array.from({ length: 500 }, (_, index) => index + 1).filter((length) => read(random(length)));
  const destination = pack(random(16));
  const asRequest = (data) =>
    parse(encodePacket({ type: 2, destinationType: 0, destination, data }));
  const range = (lengths) => [lengths[0], lengths.at(-1)];
  expect(lengthsTaken(parsePathRequest)).toEqual([32, 48, 64]);
  expect(lengthsTaken((data) => parseLinkRequest(asRequest(data)))).toEqual([64, 67]);
  expect(lengthsTaken(parseLinkProof)).toEqual([96, 99]);
  expect(range(lengthsTaken((data) => Announce.parse(destination, data, false)))).toEqual([
    148, 465,
  ]);
  expect(range(lengthsTaken((data) => Announce.parse(destination, data, true)))).toEqual([
    180, 465,
  ]);
  expect(lengthsTaken(verifyTunnelRequest)).toEqual([]);
});

test("an announce reads back as signed", () => {
  const fields = fc.record({
    emitted: fc.integer({ min: 0, max: 2 ** 40 - 1 }),
    ratchet: maybe(bytes(32)),
    appData: bytes(0, 200),
    stamp: fc.record({ stamp: bytes(14), linkCost: fc.nat(25_600) }),
  });
  fc.assert(
    fc.property(fields, ({ emitted, ratchet, appData, stamp }) => {
      const nameHash = nameHashOf("a.b");
      const made = signAnnounce({ identity, nameHash, emitted, ratchet, appData, stamp }, random);
      const read = Announce.parse(made.destination, made.data, ratchet !== undefined);
      expect([read.emitted, read.ratchet, read.stamp]).toEqual([emitted, ratchet, stamp]);
      expect(read.trailer.subarray(0, -18)).toEqual(appData);
      expect(read.matchesDestination()).toBe(true);
      const signed = unpack(signedAnnounce(read.destination, pack(read.data), read.hasRatchet));
      expect(signed.subarray(64, 96)).toEqual(identity.signingKey);
      expect(identity.verify(signed.subarray(0, 64), signed.subarray(96))).toBe(true);
    }),
  );
});

test.each([
  ["c100", "4003", 3.25 * 256],
  ["c15a", "0064", 100 * 256],
  ["c100", "0164", undefined],
  ["c100", "4083", undefined],
  ["c000", "4003", undefined],
])("app data from %s to %s asks links for %s steps", (head, tail, linkCost) => {
  const appData = Buffer.from(head + "ab".repeat(14) + tail, "hex");
  const fields = { identity, nameHash: nameHashOf("a"), emitted: 1, appData };
  expect(signAnnounce(fields, random).stamp?.linkCost).toBe(linkCost);
});

test("a path request reads back as written", () => {
  const requests = fc.record({ destination: address, tag: address, extension: maybe(address) });
  fc.assert(
    fc.property(requests, address, (request, requester) => {
      const { data } = parse(encodePathRequest(request, requester));
      expect(parsePathRequest(data)).toEqual({ ...request, requester });
    }),
  );
});

test("an introduction has integer keys and float costs, and is signed", () => {
  const introduction = { name: "x", version: "1", routes: true, announceCost: 24, requestCost: 0 };
  const { data } = parse(encodeTunnelRequest(identity, "up", introduction, random));
  expect(data.subarray(176).toString("hex")).toBe(
    "85ccfda178ccfca13101c3ccfbcb4038000000000000ccfacb0000000000000000",
  );
  expect(verifyTunnelRequest(data).introduction).toEqual(introduction);
  expect(verifyTunnelRequest(data.fill(1, data.length - 1))).toBeUndefined();
});

test("a signed introduction that is rubbish is refused", () => {
  const head = Buffer.concat([identity.publicKey, random(48)]);
  const encoded = fc.jsonValue({ maxDepth: 2 }).map((value) => Buffer.from(encode(value)));
  fc.assert(
    fc.property(fc.oneof(bytes(1, 280), encoded), (extension) => {
      const signature = identity.sign(Buffer.concat([head, extension]));
      expect(verifyTunnelRequest(Buffer.concat([head, signature, extension]))).toBeUndefined();
    }),
    { numRuns: 300 },
  );
});

test("an access code opens what it sealed, and nothing that was changed", () => {
  const sizes = fc.integer({ min: 8, max: 64 });
  fc.assert(
    fc.property(packetFields, sizes, fc.nat(), (fields, size, place) => {
      const code = new AccessCode({ networkName: "n", passphrase: undefined, bytes: size });
      const raw = encodePacket(fields);
      const frame = code.seal(raw);
      const index = place % frame.length;
      expect([frame.length, code.open(frame)]).toEqual([raw.length + size, raw]);
      expect(code.open(frame.subarray(0, index))).toBeUndefined();
      expect(code.open(frame.fill(frame[index] ^ 1, index, index + 1))).toBeUndefined();
    }),
  );
});
