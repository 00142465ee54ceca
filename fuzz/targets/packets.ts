import assert from "node:assert/strict";
import { nameHashOf } from "../../src/crypto/hashes.js";
import { Identity } from "../../src/crypto/identity.js";
import { STAMP_BYTES } from "../../src/crypto/stamp.js";
import { decodePacket } from "../../src/services/capture/decode.js";
import { Announce, signAnnounce, signedAnnounce } from "../../src/wire/announce.js";
import { encodeSignalling, parseLinkProof, parseLinkRequest } from "../../src/wire/link-setup.js";
import { encodeMsgpack } from "../../src/wire/msgpack.js";
import { pack } from "../../src/wire/packed.js";
import { encodePacket, HEADER_BYTES, Packet } from "../../src/wire/packet.js";
import { encodePathRequest, parsePathRequest } from "../../src/wire/path-request.js";
import { parse, pathRequest, Remote, relayed } from "../../test/support/traffic.js";
import { seededRandom } from "../../test/support/virtual-time.js";
import { assertOneLine, oneOf, type Parser, type Target } from "../target.js";

const random = seededRandom("packets");
const remote = new Remote(random);
const RELAY = pack(random(16));
const REQUESTS = [remote.linkRequest(RELAY), remote.linkRequest(RELAY, { mtu: 8192 })];

const NAMED = Object.entries({
  "lxmf.delivery": encodeMsgpack([Buffer.from("Hilltop"), 8]),
  "lxmf.propagation": encodeMsgpack([0, 0, 0, 0, 0, 0, new Map([[1, Buffer.from("Post")]])]),
  "nomadnetwork.node": Buffer.from("Notice board"),
}).map(([name, appData]) => new Remote(random, name).announce({ appData, stamp: 1 }));

const packet: Parser = {
  seeds: () => [...NAMED, ...REQUESTS, remote.data(undefined), pathRequest(RELAY, random)],
  run(input) {
    const { kind, announcedName = "" } = decodePacket(input);
    assertOneLine(announcedName);
    const read = Packet.parse(input);
    assert.equal(kind === "unreadable", read === undefined);
    if (!read) return false;
    const { data, transportId, contextFlag, hash } = read;
    const written = encodePacket({ ...read, data, transportId, contextFlag });
    assert.deepEqual(written.subarray(1), input.subarray(1));
    assert.equal(parse(written).hash, hash);
    assert.equal(parse(parse(written).relayedVia(RELAY)).hash, hash, "a relay changed the hash");
    assert.equal(parse(read.relayedDirectly()).hash, hash, "the last hop changed the hash");
    return true;
  },
};

function announce(hasRatchet: boolean): Parser {
  const fields = { identity: new Identity(random(64)), nameHash: nameHashOf("fuzz"), emitted: 1 };
  const ratchet = hasRatchet ? random(32) : undefined;
  // The key, the name, the nonce and the time come before the ratchet.
  const headBytes = 84 + (ratchet?.length ?? 0);
  const stamps = [undefined, { stamp: random(STAMP_BYTES), linkCost: 300 }];
  return {
    seeds: () => stamps.map((stamp) => signAnnounce({ ...fields, ratchet, stamp }, random).data),
    run(input) {
      const read = Announce.parse(remote.address, input, hasRatchet);
      if (!read) return false;
      const signatureEnd = input.length - read.trailer.length;
      assert.equal(signatureEnd - headBytes, 64, "the signature is cut short");
      const { length } = signedAnnounce(remote.address, pack(input), hasRatchet);
      const whole = input.length + remote.address.length + read.signingKey.length;
      assert.equal(length, whole, "bytes are outside the signature");
      assert.ok(Number.isSafeInteger(read.emitted) && !Number.isNaN(read.stampValue()));
      return true;
    },
  };
}

const linkRequest: Parser = {
  seeds: () => REQUESTS,
  run(input) {
    const read = Packet.parse(input);
    const request = read && parseLinkRequest(read);
    if (!request) return false;
    const keys = Buffer.concat([request.exchangeKey, request.signingKey]);
    assert.equal(keys.length, 64);
    const resignalled = encodePacket({ ...read, data: Buffer.concat([keys, encodeSignalling(1)]) });
    const again = parseLinkRequest(parse(relayed(resignalled, 1, RELAY)));
    assert.deepEqual([again?.linkId, again?.mtu], [request.linkId, 1]);
    return true;
  },
};

const linkProof: Parser = {
  seeds: () => [undefined, 500].map((mtu) => remote.linkProof(REQUESTS[0] as Buffer, 0, mtu)),
  run(input) {
    const data = input.subarray(HEADER_BYTES);
    const proof = parseLinkProof(data);
    if (!proof) return false;
    assert.deepEqual([proof.signature.length, proof.exchangeKey.length], [64, 32]);
    assert.deepEqual(Buffer.concat([proof.signature, proof.exchangeKey, proof.signalling]), data);
    return true;
  },
};

const pathSearch: Parser = {
  seeds: () => [undefined, 1].map((stamp) => parse(pathRequest(RELAY, random, { stamp })).data),
  run(input) {
    const request = parsePathRequest(input);
    if (!request) return false;
    const again = parsePathRequest(parse(encodePathRequest(request, RELAY)).data);
    assert.deepEqual(again, { extension: undefined, ...request, requester: RELAY });
    return true;
  },
};

export const target: Target = {
  maxBytes: 600,
  ...oneOf({
    packet,
    announce: announce(false),
    withRatchet: announce(true),
    linkRequest,
    linkProof,
    pathSearch,
  }),
};
