import { randomBytes } from "node:crypto";
import { join } from "node:path";
import fc from "fast-check";
import { afterAll, expect, test } from "vitest";
import { nameHashOf } from "../../src/crypto/hashes.js";
import { Identity } from "../../src/crypto/identity.js";
import { decodeDescription, encodeDescription } from "../../src/services/discovery/description.js";
import { mayDial } from "../../src/services/discovery/dial-rules.js";
import { DISCOVERY_NAME, seal, unseal } from "../../src/services/discovery/envelope.js";
import { listenForInterfaces } from "../../src/services/discovery/listener.js";
import { DiscoveredTable, MAX_DISCOVERED } from "../../src/services/discovery/table.js";
import { HOUR } from "../../src/transport/environment.js";
import { signAnnounce } from "../../src/wire/announce.js";
import { pack } from "../../src/wire/packed.js";
import { Scope } from "../support/scope.js";
import { VirtualClock } from "../support/virtual-time.js";

const scope = new Scope();
afterAll(() => scope.close());

const backbone = {
  type: "BackboneInterface",
  name: "Spine",
  transport: true,
  transportId: "ab".repeat(16),
  implementation: "RNS",
  version: "1.5.7",
  host: "hub.example.org",
  port: 4242,
};

test("a damaged description is refused, or still has a sound host and port", () => {
  const whole = encodeDescription(backbone);
  expect(decodeDescription(whole)).toEqual(backbone);
  const damage = fc.array(fc.tuple(fc.nat(whole.length - 1), fc.nat(255)), { maxLength: 3 });
  const property = fc.property(damage, (changes) => {
    const bytes = Buffer.from(whole);
    for (const [index, byte] of changes) bytes[index] = byte;
    const read = decodeDescription(bytes);
    if (read) expect(`${read.host} ${read.port}`).toMatch(/^[a-z0-9.-]+ [1-9]\d{0,4}$/i);
  });
  fc.assert(property, { numRuns: 1000 });
});

test("a name from the mesh is one short line without control characters", () => {
  const property = fc.property(fc.string({ unit: "binary", maxLength: 60 }), (text) => {
    const { name } = decodeDescription(encodeDescription({ ...backbone, name: `\x1b${text}\n` }));
    expect(name).toMatch(/^[^\p{C}\u2028]{0,128}$/u);
  });
  fc.assert(property);
});

test("an envelope opens only whole, and an encrypted one only with the key", () => {
  const [network, other] = [new Identity(randomBytes(64)), new Identity(randomBytes(64))];
  const property = fc.property(fc.uint8Array({ minLength: 1 }), fc.nat(), (bytes, cut) => {
    const sealed = seal(Buffer.from(bytes), Buffer.alloc(32), randomBytes, network);
    expect(unseal(sealed, network).packed).toEqual(Buffer.from(bytes));
    expect(unseal(sealed, other)).toBeUndefined();
    expect(unseal(sealed.subarray(0, cut % sealed.length), network)).toBeUndefined();
  });
  fc.assert(property, { numRuns: 30 });
});

test("a flood is checked later, ten a second, and one signer cannot fill the queue", () => {
  const clock = new VirtualClock();
  const [listeners, seen] = [[], []];
  const router = { onAnnounce: (listener) => listeners.push(listener) };
  const options = { trusts: () => true, onSighting: (sighting) => seen.push(sighting) };
  listenForInterfaces({ clock, router }, options);
  const appData = seal(encodeDescription(backbone), Buffer.alloc(32), randomBytes);
  for (let signer = 0; signer < 10; signer++) {
    const identity = new Identity(randomBytes(64));
    const fields = { identity, nameHash: nameHashOf(DISCOVERY_NAME), emitted: 1, appData };
    const { destination, data } = signAnnounce(fields, randomBytes);
    const path = { destination, announce: pack(data), hasRatchet: false, hops: 1 };
    for (let copy = 0; copy < 50; copy++) listeners[0](path, false);
  }
  expect(seen).toHaveLength(0);
  clock.advance(1050);
  expect(seen).toHaveLength(10);
  clock.advance(HOUR);
  expect(seen).toHaveLength(128);
  expect(new Set(seen.map(({ networkId }) => networkId)).size).toBe(8);
});

test("the table is bounded, saves itself, and lets entries age and go", () => {
  const clock = new VirtualClock();
  const path = join(scope.folder(), "discovered.json");
  const open = () => new DiscoveredTable({ path, clock, alarm() {}, admits: () => true });
  const first = open();
  for (let index = 0; index <= MAX_DISCOVERED; index++) {
    const description = { ...backbone, name: `n${index}` };
    const networkId = backbone.transportId;
    first.add({ description, networkId, stamp: 16, hops: 1, heardAt: clock.wallTime() });
  }
  clock.advance(HOUR);
  const table = open();
  expect(table.reports()).toHaveLength(MAX_DISCOVERED);
  expect(table.reports().map(({ name }) => name)).not.toContain("n0");
  const statuses = [0, 1, 2, 4].map((days) => {
    clock.advance(days * 24 * HOUR);
    return table.reports()[0]?.status;
  });
  expect(statuses).toEqual(["available", "unknown", "stale", undefined]);
});

test.each([
  [{}, true, true],
  [{ version: "1.10.0" }, true, true],
  [{ implementation: "rngate", version: "0.1.0" }, true, true],
  [{ version: "1.5.1" }, false, true],
  [{ implementation: undefined }, false, true],
  [{ transport: false }, false, false],
  [{ type: "TCPServerInterface" }, false, false],
  ...["127.0.0.2", "::1", "::ffff:127.0.0.1", "169.254.1.1", "201::1", "localhost", "a.onion"].map(
    (host) => [{ host }, false, false],
  ),
])("the rules for dialling %j", (change, usually, ifUnverifiedWillDo) => {
  expect(mayDial({ ...backbone, ...change }, false)).toBe(usually);
  expect(mayDial({ ...backbone, ...change }, true)).toBe(ifUnverifiedWillDo);
});
