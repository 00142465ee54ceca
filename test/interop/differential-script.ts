import { pack } from "../../src/wire/packed.js";
import { Context } from "../../src/wire/packet.js";
import {
  linkData,
  linkIdOf,
  parse,
  pathRequest,
  Remote,
  relayed,
  withHops,
} from "../support/traffic.js";

// A seeded play for the differential test. Packets on different sockets may overtake each other, so
// within one act each destination is touched from one interface only.

const REMOTES = 60;
const EMITTED = 1_800_000_000;
/** rnsd looks at its table once a second, so its second rebroadcast can take this long. */
const BOTH_REBROADCASTS_MS = 8500;
const PATH_RESPONSE_MS = 3500;
const FORWARDING_MS = 500;

export function writeScript(random, transportId, faceCount) {
  const below = (limit) => random(2).readUInt16BE() % limit;
  const oneOf = (...choices) => choices[below(choices.length)];
  const anyFace = () => below(faceCount);
  const relays = [pack(random(16)), pack(random(16)), pack(random(16))];
  const afterHops = (raw, hops) => (hops === 0 ? raw : relayed(raw, hops, oneOf(...relays)));
  const spoilt = (raw) => Buffer.concat([raw.subarray(0, -1), Buffer.of(raw.at(-1) ^ 1)]);
  const sentTags = new Set();

  const cast = Array.from({ length: REMOTES }, () => {
    const remote = new Remote(random);
    const extras = { appData: random(below(200)), ratchet: oneOf(undefined, random(32)) };
    const announce = remote.announce({ emitted: EMITTED, ...extras });
    return { remote, announce, face: anyFace(), hops: oneOf(0, 0, 1, 2, 5) };
  });
  // The first half has its paths disputed; the second keeps them, so that replies can be aimed.
  const disputed = cast.slice(0, REMOTES / 2);
  const settled = cast.slice(REMOTES / 2);
  const strangers = Array.from({ length: 20 }, () => ({
    remote: new Remote(random),
    face: anyFace(),
  }));

  const firstAnnounces = cast.map(({ announce, face, hops }) => ({
    face,
    raw: afterHops(announce, hops),
  }));
  const rubbish = Array.from({ length: 40 }, () => {
    const good = new Remote(random).announce();
    const misaddressed = Buffer.concat([good.subarray(0, 2), random(16), good.subarray(18)]);
    const cut = good.subarray(0, 20 + below(140));
    const flagged = Buffer.concat([Buffer.of(good[0] | 0x80), good.subarray(1)]);
    const raw = oneOf(spoilt(good), misaddressed, cut, flagged, withHops(good, 128 + below(100)));
    return { face: anyFace(), raw, unsealed: raw === flagged };
  });
  const farAway = [126, 127].map((hops) => ({
    face: 0,
    raw: afterHops(new Remote(random).announce(), hops),
  }));

  const rivalAnnounces = () =>
    disputed.map(({ remote, announce }) => {
      const emitted = EMITTED + oneOf(-5, 0, 5, 10);
      const fresh = remote.announce({ emitted, isPathResponse: below(5) === 0 });
      return { face: anyFace(), raw: afterHops(oneOf(announce, fresh, fresh), below(5)) };
    });

  const data = [...cast, ...strangers].map((member) => {
    const relay = oneOf(transportId, transportId, transportId, relays[0], undefined);
    return { member, face: anyFace(), raw: member.remote.data(relay, 1 + below(400), below(4)) };
  });
  const repeatedData = data.map(({ raw }) => ({ face: anyFace(), raw: withHops(raw, below(4)) }));
  const proofs = data.map(({ member, raw }) => ({
    face: oneOf(member.face, member.face, anyFace()),
    raw: withHops(member.remote.proofOf(raw), below(3)),
  }));

  const links = settled.map((member) => {
    const [hops, mtu] = [below(3), oneOf(undefined, 500, 8192, 300_000, 1_000_000)];
    const raw = member.remote.linkRequest(transportId, { mtu, hops });
    const proofHops = oneOf(member.hops, member.hops, member.hops + 1);
    return { member, face: anyFace(), raw, hops, proofHops };
  });
  const linkProofs = links.map(({ member, raw, proofHops }) => {
    const proof = member.remote.linkProof(raw, proofHops, oneOf(undefined, 500));
    const face = below(6) === 0 ? anyFace() : member.face;
    return { face, raw: below(6) === 0 ? spoilt(proof) : proof };
  });
  const linkTraffic = links.flatMap(({ member, face, raw, hops, proofHops }) =>
    Array.from({ length: 8 }, () => {
      const [from, count] = oneOf([face, hops], [member.face, proofHops], [anyFace(), below(4)]);
      const context = oneOf(Context.none, Context.keepalive, Context.resourcePart, Context.channel);
      return { face: from, raw: linkData(linkIdOf(raw), random(1 + below(2000)), count, context) };
    }),
  );

  const requests = [...cast, ...strangers].flatMap(({ remote }) => {
    const raw = pathRequest(remote.address, random, { requester: oneOf(undefined, ...relays) });
    sentTags.add(pack(parse(raw).data, 32, 48));
    const fromLeaf = Buffer.concat([raw.subarray(0, 35), raw.subarray(51)]);
    const request = { face: anyFace(), raw: oneOf(raw, raw, fromLeaf) };
    return oneOf([request], [request, request]);
  });
  const answers = strangers.map(({ remote, face }) => ({
    face,
    raw: afterHops(remote.announce({ isPathResponse: true }), below(3)),
  }));
  const lastData = [...cast, ...strangers].map(({ remote }) => ({
    face: anyFace(),
    raw: remote.data(transportId),
  }));

  const act = (name, packets, settleMs, leastOutput) => ({ name, packets, settleMs, leastOutput });
  const acts = [
    act("announces", [...firstAnnounces, ...rubbish, ...farAway], BOTH_REBROADCASTS_MS, 700),
    act("rival announces", rivalAnnounces(), BOTH_REBROADCASTS_MS, 50),
    act("more rival announces", rivalAnnounces(), BOTH_REBROADCASTS_MS, 20),
    act("data", data, FORWARDING_MS, 25),
    act("repeated data", repeatedData, FORWARDING_MS, 0),
    act("proofs", proofs, FORWARDING_MS, 10),
    act("link requests", links, FORWARDING_MS, links.length),
    act("link proofs", linkProofs, FORWARDING_MS, 15),
    act("link traffic", linkTraffic, FORWARDING_MS, 80),
    // In an act of their own: rnsd lets a repeat through while the first is still in its queue.
    act("repeated link traffic", linkTraffic, FORWARDING_MS, 50),
    act("path requests", requests, PATH_RESPONSE_MS, 80),
    act("path responses", answers, FORWARDING_MS, 8),
    act("data on every path", lastData, FORWARDING_MS, lastData.length),
  ];
  return { acts, sentTags };
}
