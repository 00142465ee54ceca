import { describe, expect, test } from "vitest";
import { nameHashOf } from "../../src/crypto/hashes.js";
import { announceOf } from "../../src/transport/path.js";
import { RADIO, RouterRig } from "../support/router-rig.js";
import { parse, pathRequest, relayed } from "../support/traffic.js";

const RELAY = "relay one.......";
const OTHER_RELAY = "relay two.......";
const HOUR = 3600;

describe("validation", () => {
  test("an announce makes a path that keeps its ratchet and data", () => {
    const rig = new RouterRig();
    const [ratchet, appData] = [rig.random(32), Buffer.from("Alice")];
    const path = rig.path(rig.known(rig.face(), { ratchet, appData }));
    expect(path.hops).toBe(1);
    expect(announceOf(path).ratchet).toEqual(ratchet);
    expect(announceOf(path).trailer).toEqual(appData);
  });

  test("a change to any signed byte is refused", () => {
    const rig = new RouterRig();
    const face = rig.face();
    const raw = rig.remote().announce({ ratchet: rig.random(32), appData: Buffer.from("x") });
    for (let index = 2; index < raw.length; index++) {
      if (index !== 18) face.receive(Buffer.from(raw).fill(raw[index] ^ 1, index, index + 1));
    }
    expect(rig.router.paths.size).toBe(0);
    expect(face.drops).toEqual({ bad_signature: raw.length - 3 });
  });

  test("an announce must leave room for a transport id", () => {
    const rig = new RouterRig();
    const face = rig.face();
    const ofLength = (length) => rig.remote().announce({ appData: Buffer.alloc(length - 167) });
    face.receive(ofLength(484), ofLength(485));
    expect([rig.router.paths.size, face.drops]).toEqual([1, { malformed: 1 }]);
  });

  test("types are filtered by name or by name hash", () => {
    const byHash = `<${nameHashOf("b.two").toString("hex")}>`;
    const kept = (filter) => {
      const rig = new RouterRig({ filter });
      const face = rig.face();
      return ["a.one", "b.two", "c.three"].filter((name) => {
        const remote = rig.remote(name);
        face.receive(remote.announce());
        return rig.path(remote);
      });
    };
    expect(kept({ ignored_types: `a.one, ${byHash}` })).toEqual(["c.three"]);
    expect(kept({ allowed_types: byHash, required_only: true })).toEqual(["b.two"]);
    expect(kept({ allowed_types: byHash })).toHaveLength(3);
  });

  test.each([
    [{ hop_limiter: 3 }, {}],
    [{}, { hop_limiter: 3 }],
    [{ hop_limiter: 3 }, { hop_limiter: 9 }],
  ])("the lower hop limit holds: filter %o, interface %o", (filter, keys) => {
    const rig = new RouterRig({ filter });
    const face = rig.face(keys);
    for (const hops of [2, 3]) face.receive(relayed(rig.remote().announce(), hops, RELAY));
    expect([...rig.router.paths.all()].map((path) => path.hops)).toEqual([3]);
    expect(face.drops).toEqual({ hop_limit: 1 });
  });
});

describe("replacement", () => {
  test.each([
    ["newer and farther", { later: 1, hops: 5, gravity: 0 }, true],
    ["older and nearer", { later: -1, hops: 1, gravity: 9 }, false],
    ["the same and nearer", { later: 0, hops: 1, gravity: 0 }, false],
    ["the same with more gravity", { later: 0, hops: 2, gravity: 1 }, true],
    ["the same with more gravity but farther", { later: 0, hops: 3, gravity: 1 }, false],
  ])("%s", (_name, { later, hops, gravity }, replaces) => {
    const rig = new RouterRig();
    const [first, second, sender] = [rig.face(), rig.face({ gravity }), rig.face()];
    const remote = rig.remote();
    first.receive(relayed(remote.announce({ emitted: 100 }), 2, RELAY));
    rig.settle();
    second.receive(relayed(remote.announce({ emitted: 100 + later }), hops, OTHER_RELAY));
    expect(rig.exitFor(remote, sender)).toBe(replaces ? second : first);
    rig.wait(1);
    expect(sender.takeKinds()).toEqual(replaces ? ["announce"] : []);
  });
});

describe("rebroadcast", () => {
  test("goes out within half a second and once more, under our id", () => {
    const rig = new RouterRig();
    const [from, to] = [rig.face(), rig.face()];
    const raw = rig.remote().announce();
    from.receive(raw);
    rig.wait(60);
    expect(to.sent.map((each) => each.raw)).toEqual([1, 2].map(() => relayed(raw, 1, rig.id)));
    expect(to.sent[0].at).toBeLessThanOrEqual(500);
    expect(to.sent[1].at - to.sent[0].at).toBe(5500);
  });

  test.each([
    ["one that passed ours on", [2], 1],
    ["two at our own distance", [1, 1], 1],
    ["one at our own distance", [1], 2],
  ])("the retry after hearing %s", (_name, heardHops, sends) => {
    const rig = new RouterRig();
    const radio = rig.face({}, RADIO);
    const wire = rig.face();
    const raw = rig.remote().announce();
    radio.receive(raw);
    rig.wait(1);
    for (const hops of heardHops) radio.receive(relayed(raw, hops, RELAY));
    rig.wait(60);
    expect(wire.sent).toHaveLength(sends);
  });

  test("skips a peer that sent the same announce, but not a shared medium", () => {
    const rig = new RouterRig();
    const [from, peer, radio] = [rig.face(), rig.face(), rig.face({}, RADIO)];
    const raw = rig.remote().announce();
    from.receive(raw);
    peer.receive(relayed(raw, 4, RELAY));
    radio.receive(relayed(raw, 4, RELAY));
    rig.wait(1);
    expect([peer.sent.length, radio.sent.length]).toEqual([0, 1]);
  });

  test("does not happen for a path response, with transport off, or on a listener", () => {
    const rig = new RouterRig();
    const [face, listener] = [rig.face(), rig.face({ outgoing: false })];
    face.receive(rig.remote().announce({ isPathResponse: true }));
    rig.wait(10);
    expect(face.sent).toEqual([]);
    face.receive(rig.remote().announce());
    rig.wait(10);
    expect([face.sent.length, listener.sent.length]).toEqual([2, 0]);

    const leaf = new RouterRig({ reticulum: { enable_transport: false } });
    const only = leaf.face();
    only.receive(leaf.remote().announce());
    leaf.wait(10);
    expect([leaf.router.paths.size, only.sent]).toEqual([1, []]);
  });
});

describe("the announce cap", () => {
  test.each(["full", "roaming", "boundary", "internal"])(
    "holds a radio in %s mode to its share under a flood, while messages go first",
    (mode) => {
      const rig = new RouterRig();
      const [wire, radio] = [rig.face(), rig.face({ mode }, RADIO)];
      const onAir = rig.known(radio);
      for (let count = 0; count < 2000; count++) {
        wire.receive(rig.remote().announce());
        rig.wait(0.3);
      }
      const bits = 8 * radio.sent.slice(1).reduce((sum, { raw }) => sum + raw.length, 0);
      expect(bits / (600 * RADIO.bitrate)).toBeLessThanOrEqual(0.02);
      expect(bits / (600 * RADIO.bitrate)).toBeGreaterThan(0.018);
      expect(rig.exitFor(onAir, wire)).toBe(radio);
    },
  );

  test("sends the nearest first, and only the newest of one destination", () => {
    const rig = new RouterRig();
    const [wire, radio] = [rig.face(), rig.face({}, RADIO)];
    rig.known(wire);
    const repeater = rig.remote();
    wire.receive(relayed(repeater.announce({ appData: Buffer.from("old") }), 3, RELAY));
    for (const hops of [7, 1, 4]) wire.receive(relayed(rig.remote().announce(), hops, RELAY));
    rig.wait(1);
    wire.receive(relayed(repeater.announce({ appData: Buffer.from("new") }), 3, RELAY));
    rig.wait(HOUR);
    const sent = radio.take().filter((packet) => packet.hops > 1);
    expect(sent.map((packet) => packet.hops)).toEqual([2, 4, 5, 8]);
    expect(sent[1].data.subarray(-3).toString()).toBe("new");
  });

  test("a full queue gives up its farthest, and nothing waits over three hours", () => {
    const rig = new RouterRig();
    const [wire, radio] = [rig.face(), rig.face({}, RADIO)];
    for (let count = 0; count < 4200; count++) {
      wire.receive(relayed(rig.remote().announce(), 9, RELAY));
    }
    rig.settle();
    const near = rig.remote();
    wire.receive(near.announce());
    rig.wait(30);
    expect(radio.take().map((packet) => packet.destination)).toEqual([near.address]);
    rig.wait(4 * HOUR);
    expect(radio.sent.at(-1).at).toBeLessThan((3 * HOUR + 10) * 1000);
    expect(radio.drops.announce_queue_full).toBeGreaterThan(100);
    expect(radio.drops.announce_too_old + radio.sent.length).toBe(4095);
  });
});

describe("rate targets", () => {
  function passedOn(keys, gapsInSeconds, config) {
    const rig = new RouterRig(config);
    const [from, to] = [rig.face(keys), rig.face()];
    const remote = rig.remote();
    return gapsInSeconds.map((gap) => {
      rig.wait(gap - 10);
      from.receive(remote.announce());
      rig.wait(10);
      return to.take().length > 0;
    });
  }

  test("grace, then a block of target plus penalty", () => {
    const keys = { announce_rate_target: 100, announce_rate_grace: 1, announce_rate_penalty: 200 };
    const outcomes = passedOn(keys, [10, 20, 20, 250, 40]);
    expect(outcomes).toEqual([true, true, false, false, true]);
  });

  test("by default five early announces pass, and default_ar_target 0 lifts the limit", () => {
    const gaps = new Array(8).fill(60);
    expect(passedOn({}, gaps).filter(Boolean)).toHaveLength(6);
    expect(passedOn({}, gaps, { reticulum: { default_ar_target: 0 } })).not.toContain(false);
  });

  test("a blocked announce still moves the path", () => {
    const rig = new RouterRig();
    const limited = { announce_rate_target: 100 };
    const [first, second] = [rig.face(limited), rig.face(limited)];
    const remote = rig.known(first);
    second.receive(remote.announce());
    expect(rig.exitFor(remote, first)).toBe(second);
    expect(second.drops).toEqual({ announce_rate: 1 });
  });
});

describe("ingress control", () => {
  function burst(rig, face, hopCounts) {
    return hopCounts.map((hops) => {
      const remote = rig.remote();
      face.receive(relayed(remote.announce(), hops, RELAY));
      rig.wait(0.05);
      return remote;
    });
  }

  test("holds a burst, then releases one every five seconds, nearest first", () => {
    const rig = new RouterRig();
    const face = rig.face({ ingress_control: true });
    const [, , far, near] = burst(rig, face, [1, 1, 8, 2]);
    rig.wait(14);
    expect(rig.router.paths.size).toBe(2);
    rig.wait(6);
    expect([Boolean(rig.path(near)), Boolean(rig.path(far))]).toEqual([true, false]);
    rig.wait(5);
    expect(rig.path(far).hops).toBe(9);
  });

  test("spares known destinations, asked-for ones and other peers, and holds only so many", () => {
    const rig = new RouterRig();
    const face = rig.face({ ingress_control: true, ic_max_held_announces: 5 });
    const other = rig.face({ ingress_control: true, mode: "gateway" });
    const [known] = burst(rig, face, new Array(10).fill(1));
    expect(face.drops).toEqual({ announce_burst: 3 });

    const [wanted, elsewhere] = [rig.remote(), rig.remote()];
    other.receive(pathRequest(wanted.address, rig.random), elsewhere.announce());
    face.receive(wanted.announce(), known.announce());
    expect([wanted, elsewhere, known].map((remote) => rig.path(remote)?.hops)).toEqual([1, 1, 1]);
  });

  test("allows more from a peer of long standing, and anything on a radio", () => {
    const rig = new RouterRig();
    const [old, radio] = [undefined, RADIO].map((on) => rig.face({ ingress_control: true }, on));
    burst(rig, radio, new Array(10).fill(1));
    rig.wait(2 * HOUR);
    for (let count = 0; count < 10; count++) {
      old.receive(rig.remote().announce());
      rig.wait(0.2);
    }
    expect(rig.router.paths.size).toBe(20);
  });
});

test("a fault after a signature check that had to wait is counted, and not thrown", () => {
  const rig = new RouterRig();
  const waiting = [];
  rig.environment.work.verify = (_check, done) => waiting.push(done);
  rig.router.onAnnounce(() => {
    throw new Error("a listener's fault");
  });
  const face = rig.face();
  face.receive(rig.remote().announce(), rig.remote().announce());
  for (const done of waiting) done(true);
  expect(face.drops).toEqual({ internal_error: 2 });
});

test("one peer's waiting signatures are bounded, and leave room for another's", () => {
  const rig = new RouterRig({ reticulum: { qlen_in_announce: 3 } });
  const waiting = [];
  rig.environment.work.verify = (_check, done) => waiting.push(done);
  const [flooder, other] = [rig.face(), rig.face()];
  for (let count = 0; count < 10; count++) flooder.receive(rig.remote().announce());
  const raw = rig.remote().announce();
  other.receive(raw);
  for (const done of waiting) done(true);
  expect(flooder.drops).toEqual({ signature_queue_full: 7 });
  expect(rig.router.paths.get(parse(raw).destination).via.interfaceName).toBe(other.policy.name);
});

test("only a peer's first waiting announce may go ahead of others", () => {
  const rig = new RouterRig();
  const urgencies = [];
  rig.environment.work.verify = (check) => urgencies.push(check.isUrgent);
  const [flooder, other] = [rig.face(), rig.face()];
  for (const face of [flooder, flooder, flooder, other]) face.receive(rig.remote().announce());
  expect(urgencies).toEqual([true, false, false, true]);
});
