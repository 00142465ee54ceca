import fc from "fast-check";
import { expect, test } from "vitest";
import { Scheduler } from "../../../src/interfaces/radio/scheduler.js";
import { classify } from "../../../src/interfaces/radio/traffic-class.js";
import { TrafficCounters } from "../../../src/telemetry/counters.js";
import { parse } from "../../support/traffic.js";
import { address, make, times } from "./packets.js";

function setUp(...packets: Buffer[]) {
  const counters = new TrafficCounters();
  const scheduler = new Scheduler((reason) => counters.drop(reason));
  const add = (packet: Buffer, now = 0) => scheduler.add(packet, classify(packet), now);
  const take = () => {
    const turn = scheduler.next();
    if (turn) scheduler.take(turn.packet);
    return turn?.packet.frame as Buffer;
  };
  const drain = () => times(scheduler.waiting.length, take);
  for (const packet of packets) add(packet);
  return { scheduler, counters, add, take, drain };
}

const to = (name: string) => (packet: Buffer) => parse(packet).destination === address(name);

test("set-up and proofs go first, then messages, transfers, and announces nearest first", () => {
  const expected = [
    make.proof("a"),
    make.linkRequest("b"),
    make.message("c"),
    make.pathResponse("d"),
    make.part("e"),
    make.announce("f", 148, 1),
    make.announce("g", 148, 5),
  ];
  expect(setUp(...expected.toReversed()).drain()).toEqual(expected);
});

test("links share by bytes, however late they come and however much they queue", () => {
  const { add, take } = setUp(...times(40, () => make.part("big")));
  times(5, take);
  for (const packet of times(40, () => make.part("small", 210))) add(packet);
  const sent = times(30, take);
  expect(sent.filter(to("big"))).toHaveLength(10);
  expect(sent.filter(to("small"))).toHaveLength(20);
});

function orderOf(parts: Record<string, number>) {
  const names = Object.keys(parts);
  const { drain } = setUp(...names.flatMap((name) => times(parts[name], () => make.part(name))));
  return drain()
    .map((packet) => names.find((name) => to(name)(packet)))
    .join("");
}

test("three transfers send two parts in a row, and three rather than leave one behind", () => {
  expect(orderOf({ a: 5, b: 4, c: 4 })).toBe("aabbccaaabcbc");
  expect(orderOf({ a: 3, b: 3 })).toBe("ababab");
});

test("a transfer that always has just one more part waiting starves no other", () => {
  const others = ["b", "c"].flatMap((name) => times(20, () => make.part(name)));
  const { add, take } = setUp(make.part("a"), ...others);
  const sent = times(30, () => {
    add(make.part("a"));
    return take();
  });
  expect(sent.filter(to("a")).length).toBeLessThanOrEqual(12);
});

test("a message overtakes a flood of messages to another destination", () => {
  const { add, take } = setUp(...times(100, () => make.message("flooded")));
  take();
  add(make.message("other"));
  expect(times(2, take).some(to("other"))).toBe(true);
});

test("on its own link, data and receipts overtake parts, and hashmaps and the close do not", () => {
  const parts = [make.part("a"), make.part("a"), make.hashmap("a")];
  const [data, receipt, close] = [make.data("a"), make.receipt("a"), make.close("a")];
  const { drain } = setUp(...parts, data, receipt, close);
  expect(drain()).toEqual([receipt, data, ...parts, close]);
});

test("whatever else waits, each link keeps the order that it needs", () => {
  const ordered = ["linkProof", "rtt", "identify", "request", "data", "stream", "advertisement"];
  const bulk = ["part", "hashmap"];
  const step = fc.record({
    name: fc.constantFrom(...Object.keys(make)),
    link: fc.constantFrom("a", "b", "c"),
    thenSends: fc.boolean(),
  });
  const mustPrecede = (earlier: string, later: string) => {
    if (later === "close") return earlier !== "announce";
    if (bulk.includes(later)) return bulk.includes(earlier) || ordered.includes(earlier);
    return ordered.includes(earlier) && ordered.includes(later);
  };
  const property = fc.property(fc.array(step, { maxLength: 60, size: "max" }), (steps) => {
    const { add, take, drain, counters } = setUp();
    const sent: Buffer[] = [];
    const given = steps.map(({ name, link, thenSends }, index) => {
      const packet = make[name](name === "announce" ? `node ${index}` : link);
      add(packet);
      if (thenSends && index % 2) sent.push(take());
      return { name, link, packet };
    });
    sent.push(...drain());
    const places = given.map(({ packet }) => sent.findIndex((each) => each.equals(packet)));
    expect(counters.drops()).toEqual({});
    expect(places).not.toContain(-1);
    const overtaken = given.filter((later, index) =>
      given.slice(0, index).some((earlier, before) => {
        const matters = earlier.link === later.link && mustPrecede(earlier.name, later.name);
        return matters && places[before] > places[index];
      }),
    );
    expect(overtaken).toEqual([]);
  });
  fc.assert(property);
});

test("an endless flood of link requests starves neither messages, transfers nor announces", () => {
  const { add, take } = setUp();
  const bytes = { control: 0, message: 0, transfer: 0, announce: 0 };
  for (let round = 0; round < 800; round++) {
    for (const packet of times(2, () => make.linkRequest("a"))) add(packet);
    for (const packet of [make.message("b"), make.part("c"), make.announce(`${round}`)])
      add(packet);
    const packet = take();
    bytes[classify(packet).kind] += packet.length;
  }
  const total = Object.values(bytes).reduce((sum, each) => sum + each);
  expect(bytes.control / total).toBeGreaterThan(0.5);
  expect(bytes.message / total).toBeGreaterThan(0.15);
  expect(bytes.transfer / total).toBeGreaterThan(0.15);
  expect(bytes.announce / total).toBeGreaterThan(0.02);
  expect(bytes.announce / total).toBeLessThan(0.04);
});

test("a response that is overdue does not overtake the proof of its request", () => {
  const [proof, response] = [make.receipt("a"), make.data("a")];
  const requests = times(20, (index) => make.linkRequest(`${index}`));
  const sent = setUp(...requests, proof, response).drain();
  expect(sent.filter(to("a"))).toEqual([proof, response]);
});

test("a full queue sheds the tail of the longest transfer, and not the newcomer", () => {
  const hog = times(100, () => make.part("hog"));
  const late = [make.message("a", 464), make.part("b")];
  const { drain, counters } = setUp(...hog, ...late);
  const sent = drain();
  expect(Buffer.concat(sent).length).toBeLessThanOrEqual(32 * 1024);
  expect(sent).toEqual(expect.arrayContaining(late));
  expect(sent.filter(to("hog"))).toEqual(hog.slice(0, 65));
  expect(counters.drops()).toEqual({ send_queue_full: 35 });
});

test("a flow that was refused is taken again as soon as a packet has left", () => {
  const { scheduler, add, take } = setUp(...times(300, () => make.message("flood", 20)));
  const [refused, taken] = times(2, () => make.message("flood", 20));
  expect(add(refused)).toBe(false);
  take();
  add(taken);
  expect(scheduler.waiting).toHaveLength(256);
  expect(scheduler.waiting.at(-1)?.frame).toEqual(taken);
});

test("a full queue of announces sheds the farthest", () => {
  const near = make.announce("near", 148, 1);
  const { drain } = setUp(...times(300, (index) => make.announce(`${index}`, 148, 9)), near);
  expect(drain()[0]).toEqual(near);
});

test("a copy of a waiting packet is dropped, and a copy of a sent one is not", () => {
  const part = make.part("a");
  const { add, drain, counters } = setUp(part, part);
  expect(drain()).toEqual([part]);
  add(part);
  expect(drain()).toEqual([part]);
  expect(counters.drops()).toEqual({ send_duplicate: 1 });
});

test("a destination's later announce replaces its waiting one", () => {
  const later = make.announce("a");
  expect(setUp(make.announce("a"), later).drain()).toEqual([later]);
});

test.each([
  ["linkRequest", 1000, 34],
  ["linkRequest", 15_000, 90],
  ["message", 1000, 152],
  ["part", 1000, 152],
  ["announce", 1000, 664],
])("a %s, where a whole packet takes %i ms, is too old after %i s", (name, packetMs, seconds) => {
  const { scheduler, counters } = setUp(make[name]("a"));
  scheduler.expire(seconds * 1000, packetMs);
  expect(scheduler.waiting).toHaveLength(1);
  scheduler.expire(seconds * 1000 + 1, packetMs);
  expect(scheduler.waiting).toHaveLength(0);
  expect(counters.drops()).toEqual({ send_too_old: 1 });
});

test("a part that is asked for again is as young as that request", () => {
  const part = make.part("a");
  const { scheduler, add, drain } = setUp(part);
  add(part, 100_000);
  scheduler.expire(200_000, 1000);
  expect(drain()).toEqual([part]);
});

test("any bytes at all get their turn", () => {
  const frames = fc.array(fc.uint8Array({ maxLength: 80, size: "max" }), { maxLength: 30 });
  const property = fc.property(frames, (given) => {
    const { drain, counters } = setUp(...given.map((bytes) => Buffer.from(bytes)));
    const sent = drain().filter(Boolean);
    expect(sent.length + counters.dropped("send_duplicate")).toBe(given.length);
  });
  fc.assert(property);
});
