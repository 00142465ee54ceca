import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { curves } from "../../src/crypto/curves.js";
import { RecentHashes } from "../../src/transport/recent-hashes.js";
import { AccessCode } from "../../src/wire/access-code.js";
import { parseLinkRequest } from "../../src/wire/link-setup.js";
import { pack } from "../../src/wire/packed.js";
import { Context } from "../../src/wire/packet.js";
import { encodeTunnelRequest } from "../../src/wire/tunnel-request.js";
import { RADIO, RouterRig, WIRE } from "../support/router-rig.js";
import { linkData, linkIdOf, parse, pathRequest, relayed, withHops } from "../support/traffic.js";
import { seededRandom } from "../support/virtual-time.js";

const RELAY = "relay one.......";

function line(nearMedium = WIRE, farMedium = WIRE) {
  const rig = new RouterRig();
  const [near, far] = [rig.face({}, nearMedium), rig.face({ announce_cap: 100 }, farMedium)];
  const remote = rig.known(far);
  rig.wait(60);
  rig.settle();
  return { rig, near, far, remote };
}

describe("packets and proofs", () => {
  test("a packet goes on once, and its proof comes back once", () => {
    const { rig, near, far, remote } = line();
    const raw = remote.data(rig.id);
    near.receive(raw, withHops(raw, 3), remote.data(RELAY), rig.remote().data(rig.id));
    const [sent, ...others] = far.take();
    expect([sent.hash, sent.hops, sent.hasTransportId]).toEqual([parse(raw).hash, 1, false]);
    expect([others, near.drops]).toEqual([[], { duplicate: 1, for_another_node: 1, no_path: 1 }]);

    const proof = remote.proofOf(raw);
    far.receive(proof, proof);
    expect(near.sent.map((each) => each.raw)).toEqual([withHops(proof, 1)]);
  });

  test("a packet or proof that has made its last hop is not sent on", () => {
    const { rig, near, far, remote } = line();
    const raw = remote.data(rig.id);
    near.receive(withHops(raw, 126), withHops(remote.data(rig.id), 127));
    expect(far.take().map(({ hops }) => hops)).toEqual([127]);
    far.receive(withHops(remote.proofOf(raw), 127));
    expect([near.sent, near.drops, far.drops]).toEqual([[], { hop_limit: 1 }, { hop_limit: 1 }]);
  });

  test.each([
    [WIRE, 170, 1],
    [WIRE, 190, 0],
    [RADIO, 470, 1],
    [RADIO, 490, 0],
  ])("the way back lapses (%#)", (medium, seconds, proofs) => {
    const { rig, near, far, remote } = line(WIRE, medium);
    const raw = remote.data(rig.id);
    near.receive(raw);
    rig.wait(seconds);
    far.receive(remote.proofOf(raw));
    expect(near.sent).toHaveLength(proofs);
  });

  test("a flood between fast peers does not displace the way back from a radio", () => {
    const { rig, near, far, remote } = line(WIRE, RADIO);
    const fast = rig.face();
    const busy = rig.known(fast);
    const [overAir, overWire] = [remote.data(rig.id), busy.data(rig.id)];
    near.receive(overAir, overWire);
    const flood = busy.data(rig.id);
    for (let count = 0; count < 140_000; count++) {
      flood.writeUInt32LE(count, 40);
      near.receive(flood);
      fast.sent.length = 0;
    }
    near.take();
    fast.receive(busy.proofOf(overWire));
    far.receive(remote.proofOf(overAir));
    expect(near.sent.map(({ raw }) => raw)).toEqual([withHops(remote.proofOf(overAir), 1)]);
  });

  test("with transport off nothing is carried or answered", () => {
    const rig = new RouterRig({ reticulum: { enable_transport: false } });
    const [near, far] = [rig.face({ mode: "gateway" }), rig.face()];
    const remote = rig.known(far);
    near.receive(remote.data(rig.id), pathRequest(remote.address, rig.random));
    rig.wait(5);
    expect([near.sent, far.sent, near.drops]).toEqual([[], [], { no_path: 2 }]);
  });

  test("only the right access code gets in, and what leaves carries it", () => {
    const rig = new RouterRig();
    const code = (passphrase) => new AccessCode({ networkName: "net", passphrase, bytes: 8 });
    const closed = rig.face({ network_name: "net", passphrase: "right" }, RADIO);
    const open = rig.face();
    const raw = rig.remote().announce();
    closed.receive(raw, code("wrong").seal(raw));
    open.receive(code("right").seal(raw));
    expect([closed.drops, open.drops]).toEqual([{ access_code: 2 }, { access_code: 1 }]);
    closed.receive(code("right").seal(raw));
    rig.wait(1);
    expect(code("right").open(closed.sent[0].raw)).toEqual(relayed(raw, 1, rig.id));
  });
});

describe("transit links", () => {
  test.each([
    ["the lower of the media", WIRE, { ...WIRE, mtu: 1196 }, 8192, 1196],
    ["the way in", { ...WIRE, mtu: 1064 }, WIRE, 8192, 1064],
    ["what was asked", WIRE, WIRE, 8192, 8192],
    ["nothing on a radio", WIRE, RADIO, 8192, undefined],
  ])("the MTU becomes %s", (_name, nearMedium, farMedium, mtu, expected) => {
    const { rig, near, far, remote } = line(nearMedium, farMedium);
    const request = remote.linkRequest(rig.id, { mtu });
    near.receive(request);
    const sent = parseLinkRequest(far.take()[0]);
    expect([sent.mtu, sent.linkId]).toEqual([expected, linkIdOf(request)]);
  });

  test("nothing passes until the destination's own proof has", () => {
    const { rig, near, far, remote } = line();
    const request = remote.linkRequest(rig.id, { mtu: 8192 });
    const data = () => linkData(linkIdOf(request), rig.random(8000));
    near.receive(request, data());
    far.receive(rig.remote().linkProof(request));
    near.receive(remote.linkProof(request));
    expect([near.sent.length, far.take().length]).toEqual([0, 1]);

    far.receive(remote.linkProof(request, 0, 8192), data());
    near.receive(data());
    expect([near.takeKinds(), far.takeKinds()]).toEqual([["proof", "data"], ["data"]]);
  });

  function provenLink() {
    const { rig, near, far, remote } = line();
    const request = remote.linkRequest(rig.id, { mtu: 500 });
    near.receive(request);
    far.receive(remote.linkProof(request, 2));
    rig.settle();
    const keepalive = (hops) => linkData(linkIdOf(request), Buffer.of(1), hops, Context.keepalive);
    return { rig, near, far, remote, request, keepalive };
  }

  test("a proof over more hops re-balances the path and the link", () => {
    const { rig, near, far, remote, keepalive } = provenLink();
    expect(rig.path(remote).hops).toBe(3);
    far.receive(keepalive(0), keepalive(2), keepalive(2));
    expect([near.sent.length, far.drops]).toEqual([2, { wrong_way: 1 }]);
  });

  test("the request sent again with another MTU does not take the link over", () => {
    const { rig, near, far, request, keepalive } = provenLink();
    rig.face().receive(Buffer.from(request).fill(0, request.length - 1));
    far.receive(keepalive(2));
    expect(near.sent).toHaveLength(1);
  });

  test("a link lasts while it is used, and 15 minutes longer", () => {
    const { rig, near, far, keepalive } = provenLink();
    for (const minutes of [14, 14, 17]) {
      rig.wait(minutes * 60);
      near.receive(keepalive(0));
    }
    expect([far.sent.length, rig.router.links.provenCount]).toEqual([2, 0]);
  });

  test("a peer that fills the table shuts out only itself", () => {
    const { rig, near, far, remote } = line();
    const flooder = rig.face();
    const request = remote.linkRequest(rig.id);
    for (let count = 0; count < 16_400; count++) {
      request.writeUInt32LE(count, 40);
      flooder.receive(request);
    }
    far.take();
    near.receive(remote.linkRequest(rig.id));
    expect([flooder.drops, far.sent.length]).toEqual([{ link_table_full: 16 }, 1]);
  });

  test("a peer's proofs get a fifth of the time, and another peer's are not held up", () => {
    const { rig, near, far, remote } = line();
    const other = rig.face();
    const otherRemote = rig.known(other);
    const [request, otherRequest] = [remote, otherRemote].map((each) => each.linkRequest(rig.id));
    near.receive(request, otherRequest);
    const { verify } = curves;
    const slowVerify = vi.spyOn(curves, "verify").mockImplementation((...inputs) => {
      rig.clock.advance(10);
      return verify(...inputs);
    });
    far.receive(...new Array(100).fill(remote.linkProof(request)));
    other.receive(otherRemote.linkProof(otherRequest));
    slowVerify.mockRestore();
    expect([far.drops, near.sent.length]).toEqual([{ peer_too_busy: 75 }, 26]);
  });

  test("past that time, each new link's proof is checked in the background, and none is lost", () => {
    const { rig, near, far, remote } = line();
    const requests = Array.from({ length: 100 }, () => remote.linkRequest(rig.id));
    near.receive(...requests);
    const proofs = requests.map((request) => remote.linkProof(request));
    proofs[99][30] ^= 1;
    const later = [];
    const { verify } = rig.environment.work;
    rig.environment.work.verify = (check, done) => later.push(() => verify(check, done));
    const quickVerify = curves.verify;
    const slowVerify = vi.spyOn(curves, "verify").mockImplementation((...inputs) => {
      rig.clock.advance(10);
      return quickVerify(...inputs);
    });
    far.receive(...proofs, proofs[98]);
    slowVerify.mockRestore();
    expect([near.sent.length, later.length]).toEqual([25, 75]);
    for (const check of later) check();
    expect(far.drops).toEqual({ peer_too_busy: 1, bad_signature: 1 });
    expect(near.take().map(({ raw }) => raw)).toEqual(
      proofs.slice(0, 99).map((proof) => withHops(proof, 1)),
    );
    expect(rig.router.links.provenCount).toBe(99);
  });

  test("an unanswered request starts a search, whose longer path is taken quietly", () => {
    const { rig, near, far } = line();
    const [detour, remote] = [rig.face(), rig.remote()];
    const announce = remote.announce();
    far.receive(announce);
    rig.settle();
    near.receive(remote.linkRequest(rig.id), remote.linkRequest(rig.id));
    rig.wait(10);
    expect([near.takeKinds(), detour.takeKinds()]).toEqual([[], ["path request"]]);

    detour.receive(relayed(announce, 3, RELAY));
    rig.wait(10);
    expect([near.sent, rig.exitFor(remote, near)]).toEqual([[], detour]);
  });
});

test("recent hashes keep at least a generation, and forget in the end", () => {
  const random = seededRandom("recent");
  const recent = new RecentHashes(8, random);
  const hashes = Array.from({ length: 1000 }, () => pack(random(16)));
  for (const [note, hash] of hashes.entries()) recent.add(hash, note);
  const notes = hashes.map((hash) => recent.noteOf(hash));
  expect(notes.slice(-153)).toEqual(Array.from({ length: 153 }, (_, index) => 847 + index));
  expect(new Set(notes.slice(0, 690))).toEqual(new Set([-1]));
});

test("no mangled packet troubles the router", () => {
  const { rig, near, far, remote } = line();
  const request = remote.linkRequest(rig.id, { mtu: 500 });
  near.receive(request);
  const introduction = { name: "x", version: "1", routes: true, announceCost: 1, requestCost: 1 };
  const seeds = [
    remote.announce({ ratchet: rig.random(32), stamp: 2 }),
    remote.data(rig.id),
    request,
    remote.linkProof(request, 0, 500),
    linkData(linkIdOf(request), rig.random(20)),
    pathRequest(remote.address, rig.random, { stamp: 2 }),
    encodeTunnelRequest(remote.identity, "up", introduction, rig.random),
  ];
  const edits = fc.array(fc.tuple(fc.oneof(fc.nat(1), fc.nat(250)), fc.nat(255)), { maxLength: 3 });
  const cut = fc.option(fc.nat(250), { nil: undefined, freq: 2 });
  fc.assert(
    fc.property(fc.constantFrom(...seeds), edits, cut, fc.boolean(), (seed, changes, end, side) => {
      const raw = Buffer.from(seed);
      for (const [index, byte] of changes) raw[index % raw.length] = byte;
      const face = side ? near : far;
      face.receive(raw.subarray(0, end));
      rig.wait(0.01);
      expect(face.drops.internal_error).toBeUndefined();
    }),
    { numRuns: 5000 },
  );
  expect(near.drops.malformed).toBeGreaterThan(0);
});

test("nothing that was seen or routed is lost while the packet memory grows", () => {
  const rig = new RouterRig();
  const [home, sender] = [rig.face(), rig.face()];
  const remote = rig.known(home);
  const packets = Array.from({ length: 700 }, () => remote.data(rig.id));
  sender.receive(...packets, ...packets);
  expect(home.take()).toHaveLength(700);
  home.receive(...packets.map((raw) => remote.proofOf(raw)));
  expect(sender.take()).toHaveLength(700);
});
