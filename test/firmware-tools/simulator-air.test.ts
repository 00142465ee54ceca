import { describe, expect, test } from "vitest";
import { gaps, packets, pair, Rig } from "./simulator-rig.js";

describe("the queue", () => {
  test.each([
    ["lora32-v2.1", 12, 144],
    ["homebrew-2560", 10, 120],
  ] as const)("of a %s overflows silently and corrupts the next packet", (board, fit, rest) => {
    const { rig, sender, receiver } = pair({ board });
    const sent = packets(fit + 2, 500);
    sender.sendPackets(...sent.slice(0, fit));
    expect(sender.ask("0f00")).toEqual(["0f01"]);
    sender.sendPackets(...sent.slice(fit));
    expect(sender.take()).toEqual([]);
    expect(sender.ask("0f00")).toEqual(["0f00"]);
    expect(sender.rnode.counters.queueOverflows).toBe(2);
    rig.run(20_000);
    expect(receiver.packets()).toEqual(sent.slice(0, fit));

    sender.send("00aa");
    rig.run(1000);
    expect(receiver.packets()).toEqual([Buffer.of(...Buffer.alloc(rest, fit + 1), 0xaa)]);
    expect(sender.take("0f")).toEqual([]);
  });

  test.each([
    ["lora32-v2.1", 200],
    ["homebrew-2560", 24],
  ] as const)("of a %s holds %i packets", (board, limit) => {
    const { rig, sender, receiver } = pair({ board });
    sender.sendPackets(...packets(limit + 1, 2));
    rig.run(20_000);
    expect(receiver.packets()).toEqual(packets(limit, 2));
    expect(sender.rnode.counters.queueOverflows).toBe(1);
  });

  test("is not fed during a burst: the serial buffer takes what it can", () => {
    const { rig, sender } = pair({ board: "homebrew-2560" });
    sender.sendPackets(...packets(1, 200));
    rig.run(100);
    expect(sender.ask("0873")).toEqual([]);
    sender.sendPackets(...packets(2, 397));
    expect(sender.rnode.counters.serialOverflowBytes).toBe(4 + 800 - 768);
    rig.run(300);
    expect(sender.take()).toEqual(["0846"]);
  });
});

describe("the air", () => {
  test.each([
    [254, [255]],
    [255, [255, 2]],
    [507, [255, 254]],
    [508, [255, 255, 1]],
    [509, []],
  ])("a packet of %i bytes goes as frames of %j", (length, frames) => {
    const { rig, sender, receiver, air } = pair();
    sender.sendPackets(...packets(1, length));
    rig.run(2000);
    expect(air.map(({ frame }) => frame.length)).toEqual(frames);
    expect(receiver.packets()).toEqual(frames.length > 0 ? packets(1, length) : []);
  });

  test("a frame takes Semtech's time, and comes with RSSI and SNR", () => {
    // 13 bytes at SF7 and 125 kHz with a preamble of 8 symbols take 46.336 ms.
    const { rig, sender, receiver } = pair({ board: "rnode-v1" });
    Object.assign(rig.channel.signal, { rssi: -100, snr: -2.5 });
    sender.sendPackets(Buffer.alloc(12));
    rig.run(48 + 46.33);
    expect(receiver.take()).toEqual([]);
    rig.run(0.01);
    expect(receiver.take()).toEqual(["2339", "24f6", "00".repeat(13)]);
  });

  test.each([
    [{ frequency: 867_200_000 }, 1],
    [{ frequency: 867_400_000 }, 0],
    [{ bandwidth: 250_000 }, 0],
    [{ spreadingFactor: 8 }, 0],
  ])("a radio set to %j receives %i", (settings, count) => {
    const { rig, sender } = pair();
    const other = rig.tuned({ board: "heltec-v3" }, settings);
    sender.send("00aa");
    rig.run(1000);
    expect(other.packets()).toHaveLength(count);
    expect(sender.packets()).toEqual([]);
  });

  test("a radio that was off for part of a frame misses it", () => {
    const { rig, sender, receiver } = pair();
    sender.sendPackets(...packets(1, 200));
    rig.run(100);
    receiver.send("0600", "0601");
    rig.run(1000);
    expect(receiver.packets()).toEqual([]);
  });

  test.each([
    [true, 0],
    [false, 2],
  ])("two radios pick one slot with collisions %s: a third receives %i", (collisions, count) => {
    const rig = new Rig({ collisions });
    const [first, second, third] = [rig.tuned(), rig.tuned(), rig.tuned()];
    first.send("00aa");
    second.send("00bb");
    rig.run(1000);
    expect(rig.channel.transmissions.map(({ collided }) => collided)).toEqual([
      collisions,
      collisions,
    ]);
    expect(third.packets()).toHaveLength(count);
    expect([...first.packets(), ...second.packets()]).toHaveLength(count);
  });
});

describe("contention", () => {
  test.each([
    [7, 0, 2 * 24],
    [7, 0.99, 16 * 24],
    [9, 0.5, 9 * 49],
    [12, 0, 2 * 100],
  ])("at SF%i, a draw of %d waits %i ms", (spreadingFactor, die, waitMs) => {
    const { rig, sender, air } = pair({}, { spreadingFactor });
    rig.die = die;
    const queuedAt = rig.now();
    sender.send("00aa");
    rig.run(3000);
    expect(air[0].startMs - queuedAt).toBe(waitMs);
  });

  test("a busy channel pauses the backoff", () => {
    const { rig, sender, receiver, air } = pair();
    rig.die = 2.5 / 15;
    sender.sendPackets(...packets(1, 200));
    rig.die = 5.5 / 15;
    receiver.send("00bb");
    rig.run(2000);
    expect(air.map((frame) => frame.sender)).toEqual(["sender", "receiver"]);
    // Two idle slots and the three that were left, less the 4 ms it took to sense the carrier.
    expect(gaps(air)).toEqual([5 * 24 - 4]);
  });

  test.each([
    [250_000, [0, 0]],
    [500_000, [48, 48]],
  ])("at %i Hz, the gaps between queued packets are %j", (bandwidth, expected) => {
    const { rig, sender, air } = pair({}, { bandwidth });
    sender.sendPackets(...packets(3, 20));
    rig.run(1000);
    expect(gaps(air)).toEqual(expected);
  });

  test("after a burst the backoff is skipped, until a carrier cuts into a wait", () => {
    const { rig, sender, receiver, air } = pair();
    const waitOf = (send: () => void) => {
      const queuedAt = rig.now();
      send();
      rig.run(3000);
      return air.findLast((frame) => frame.sender === "sender").startMs - queuedAt;
    };
    rig.die = 10.5 / 15;
    expect(waitOf(() => sender.send("00aa"))).toBe(12 * 24);
    expect(waitOf(() => sender.send("00aa"))).toBe(2 * 24);

    rig.die = 0;
    receiver.send("00bb");
    rig.run(24);
    rig.die = 10.5 / 15;
    waitOf(() => sender.send("00aa"));
    expect(gaps(air).at(-1)).toBe(12 * 24);
  });

  test("a radio that has sent much moves to a later band, and says so", () => {
    const { rig, sender, air } = pair({}, {}, { alwaysBackOff: true });
    sender.sendPackets(...packets(4, 250));
    rig.run(100);
    sender.send("00aa");
    rig.run(3000);
    expect(sender.take("28")).toEqual(["28020f1d"]);
    expect(gaps(air).at(-1)).toBe((2 + 15) * 24);
  });
});
