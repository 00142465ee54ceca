import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { hex, Rig } from "./simulator-rig.js";

function packets(count, length) {
  return Array.from({ length: count }, (_, index) => Buffer.alloc(length, index + 1));
}

function pair(options = {}, settings = {}) {
  const rig = new Rig();
  const sender = rig.tuned({ name: "sender", ...options }, settings);
  const receiver = rig.tuned({ name: "receiver" }, settings);
  return { rig, sender, receiver, air: rig.channel.transmissions };
}

/** The time between each frame's end and the next one's start. */
function gaps(air) {
  return air.slice(1).map(({ startMs }, index) => Math.round(startMs - air[index].endMs));
}

describe("the board", () => {
  test.each([
    ["lora32-v2.1", "4880 4981 4737", "b1b901"],
    ["heltec-v3", "4880 4981 473a", "c1ca01"],
    ["rak4631", "4870 4971 4751", "101201"],
    ["rnode-v1", "4890 4991 4731", "03a901"],
    ["homebrew-2560", "4890 4992 4732", "f0fe01"],
  ] as const)("%s says what it is", (board, identity, eepromStart) => {
    const host = new Rig().host({ board });
    expect(host.ask("0873", "5000", "4800", "4900", "4700").join(" ")).toBe(
      `0846 500156 ${identity}`,
    );
    expect(host.ask("5100")[0]).toMatch(new RegExp(`^51${eepromStart}.{304}73(ff){44}$`));
  });

  test("reports equal firmware hashes, but none on AVR", () => {
    const [expected, actual] = new Rig().host().ask("6001", "6002");
    expect(expected).toMatch(/^6001.{64}$/);
    expect(actual).toBe(`6002${expected.slice(4)}`);
    expect(new Rig().host({ board: "rnode-v1" }).ask("6001", "6002")).toEqual([]);
  });

  test("gives away its WiFi password", () => {
    const [answer] = new Rig().host({ wifiPassword: "hunter2" }).ask("6d00");
    expect(Buffer.from(answer, "hex").toString("latin1", 0x22, 0x2a)).toBe("hunter2\0");
  });

  test.each([
    ["lora32-v2.1", ["55f8"], /^ets .*POWERON_RESET/s],
    ["rak4631", ["55f8"], /^\xc0/],
    ["rnode-v1", [], /^$/],
  ] as const)("%s is deaf while it resets, and forgets its settings", (board, message, output) => {
    const rig = new Rig();
    const host = rig.tuned({ board });
    host.send("0b0064");
    host.raw = "";
    expect(host.ask("55f8", "0873")).toEqual([]);
    rig.run(300);
    expect(host.take()).toEqual(message);
    expect(host.raw).toMatch(output);
    expect(host.ask("0100000000", "03ff", "06ff")).toEqual(["0100000000", "03ff", "0600"]);
    expect(host.rnode.airtimeLimits).toEqual({ short: 0, long: 0 });
  });

  test("stops in mid-frame when the power goes, and leaves no timer", () => {
    const { rig, sender, receiver, air } = pair();
    sender.sendPackets(...packets(3, 200));
    rig.run(100);
    sender.rnode.powerOff();
    rig.run(5000);
    expect(air).toHaveLength(1);
    expect(receiver.packets()).toEqual([]);
    receiver.rnode.powerOff();
    expect(rig.pendingTimers).toBe(0);
  });
});

describe("framing", () => {
  test("loses the second of two data frames that share a FEND", () => {
    const { rig, sender, receiver } = pair();
    sender.rnode.writeSerial(Buffer.from("c000aac000bbc0c000ccc0", "hex"));
    rig.run(1000);
    expect(receiver.take("00")).toEqual(["00aa", "00cc"]);
  });

  test("lets commands share a FEND, and ignores a query with no argument", () => {
    const host = new Rig().host();
    host.rnode.writeSerial(Buffer.from("c00873c050c04800c0", "hex"));
    expect(host.take()).toEqual(["0846", "4880"]);
  });

  test("carries any packet, however its bytes are cut up", () => {
    const anyPacket = fc.uint8Array({ minLength: 1, maxLength: 508, size: "max" });
    fc.assert(
      fc.property(anyPacket, fc.integer({ min: 1, max: 50 }), (packet, step) => {
        const { rig, sender, receiver } = pair();
        const writeWhole = sender.rnode.writeSerial.bind(sender.rnode);
        sender.rnode.writeSerial = (bytes) => {
          for (let at = 0; at < bytes.length; at += step) writeWhole(bytes.subarray(at, at + step));
        };
        sender.sendPackets(packet);
        rig.run(2000);
        expect(receiver.packets()).toEqual([Buffer.from(packet)]);
      }),
    );
  });

  test("still answers after any noise", () => {
    const likely = fc.constantFrom(
      0xc0,
      0xc0,
      0xdb,
      0xdc,
      0,
      1,
      2,
      3,
      4,
      6,
      0x0b,
      0x55,
      0xf8,
      0xff,
    );
    const noise = fc.array(fc.oneof(likely, fc.nat(255)), { maxLength: 400, size: "max" });
    fc.assert(
      fc.property(noise, (bytes) => {
        const rig = new Rig();
        const host = rig.tuned();
        host.rnode.writeSerial(Uint8Array.from([...bytes, 0xc0]));
        rig.run(120_000);
        expect(host.ask("0873")).toEqual(["0846"]);
      }),
    );
  });
});

describe("echoes", () => {
  test.each([
    ["lora32-v2.1", 867_199_951, "0311"],
    ["heltec-v3", 867_200_000, "0316"],
  ] as const)("%s rounds only once it is on, and clamps power", (board, frequency, power) => {
    const rig = new Rig();
    const host = rig.host({ board });
    const settings = [`01${hex(867_200_000, 4)}`, `02${hex(100_000, 4)}`, "0407"];
    expect(host.ask(...settings, "031e")).toEqual([...settings, power]);
    host.send("0601", "0100000000", "0200000000");
    expect(host.take("0")).toEqual(["0601"]);
    rig.run(600);
    expect(host.take()).toEqual(["0601", `01${hex(frequency, 4)}`, `02${hex(125_000, 4)}`]);
  });

  test("clamps the spreading factor and the coding rate", () => {
    const answers = new Rig().host().ask("0402", "040f", "0501", "0509");
    expect(answers).toEqual(["0405", "040c", "0505", "0508"]);
  });

  test("truncates airtime limits in single precision, and takes 100 % as none", () => {
    const answers = new Rig().host().ask("0b0064", "0b0005", "0b0035", "0c2710");
    expect(answers).toEqual(["0b0064", "0b0005", "0b0034", "0c0000"]);
  });

  test("stays off until every setting is given", () => {
    expect(new Rig().host().ask("0407", "0700", "0601")).toEqual(["0407", "0701", "0600"]);
  });

  test("sends outside the model's band", () => {
    const { rig, sender, air } = pair({ board: "heltec-v3" }, { frequency: 433_000_000 });
    sender.send("00aa");
    rig.run(1000);
    expect(air.map(({ frequency }) => frequency)).toEqual([433_000_000]);
  });
});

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

  test("a radio that has sent much moves to a later band, and says so", () => {
    const { rig, sender, air } = pair();
    sender.sendPackets(...packets(4, 250));
    rig.run(100);
    sender.send("00aa");
    rig.run(3000);
    expect(sender.take("28")).toEqual(["28020f1d"]);
    expect(gaps(air).at(-1)).toBe((2 + 15) * 24);
  });
});

describe("airtime locks", () => {
  function overLimit(limit, board = "lora32-v2.1") {
    const radios = pair({ board });
    radios.sender.send(limit);
    radios.sender.sendPackets(...packets(4, 250));
    radios.rig.run(2000);
    radios.sender.send("00aa");
    radios.rig.run(5000);
    return radios;
  }

  test.each([
    ["0b0064", 14_000],
    ["0c0002", 3_590_000],
  ])("%s lets a burst overshoot, then holds packets until %i ms", (limit, heldUntilMs) => {
    const { rig, air } = overLimit(limit);
    rig.run(heldUntilMs - rig.now());
    expect(air).toHaveLength(4);
    rig.run(5000);
    expect(air).toHaveLength(5);
  });

  test("are ignored on AVR", () => {
    expect(overLimit("0b0064", "rnode-v1").air).toHaveLength(5);
  });

  test("lose their account when the radio restarts", () => {
    const { rig, sender, air } = overLimit("0c0002");
    sender.send("0600", "0601");
    rig.run(2000);
    expect(air).toHaveLength(5);
  });
});

describe("statistics", () => {
  function codesIn(board, durationMs) {
    const rig = new Rig();
    const host = rig.tuned({ board });
    rig.run(durationMs);
    return host
      .take()
      .map((frame) => frame.slice(0, 2))
      .sort()
      .join(" ");
  }

  test("come unasked from ESP32 and nRF52 only", () => {
    expect(codesIn("heltec-v3", 5000)).toBe("25 25 25 25 25 27 29");
    expect(codesIn("rak4631", 5000)).toBe("25 25 25 25 25");
    expect(codesIn("rnode-v1", 5000)).toBe("");
  });

  test("give the timing when the modulation changes", () => {
    const fields = [2048, 488, 18, 37, 24, 48].map((field) => hex(field, 2));
    expect(new Rig().tuned().ask("0408")).toEqual([`26${fields.join("")}`, "0408"]);
  });

  test("give the sender's airtime and the listener's load, but count no packets", () => {
    // 200 bytes at SF7 are 298 symbols, and a 24.25-symbol preamble makes them 329.98 ms. That is
    // 2.19 % of 15 s. The listener senses all but 4 symbols: 4.34 % of 7.5 s.
    const { rig, sender, receiver } = pair();
    sender.sendPackets(...packets(1, 199));
    rig.run(2000);
    expect(sender.take("25").at(-1)).toMatch(new RegExp(`^25${hex(219, 2)}0000${hex(219, 2)}`));
    expect(receiver.take("25").at(-1)).toBe(`2500000000${hex(434, 2)}00002d2dff`);
    expect([...sender.ask("2200"), ...receiver.ask("2100")]).toEqual(["2200000000", "2100000000"]);
  });
});

describe("faults", () => {
  test("ignoring the first detects", () => {
    const host = new Rig().host({ faults: { ignoreDetects: 2 } });
    expect([host.ask("0873"), host.ask("0873"), host.ask("0873")]).toEqual([[], [], ["0846"]]);
  });

  test("dropping one echo of a setting that took effect", () => {
    const host = new Rig().host({ faults: { dropEchoOf: 0x04 } });
    expect(host.ask("030e", "0408", "04ff")).toEqual(["030e", "0408"]);
  });

  test("rebooting once in mid-handshake", () => {
    const rig = new Rig();
    const host = rig.host({ faults: { rebootAfterCommands: 2 } });
    expect(host.ask("0873", "0408", "030e")).toEqual(["0846", "0408"]);
    rig.run(300);
    expect(host.take()).toEqual(["55f8"]);
    expect(host.ask("04ff", "0873", "0873")).toEqual(["0400", "0846", "0846"]);
  });

  test("echoing nonsense until told to stop", () => {
    const host = new Rig().tuned({ faults: { nonsenseEchoes: true } });
    expect(host.ask("03ff", `01${hex(868_000_000, 4)}`)).toEqual(["038f", "0100000000"]);
    host.rnode.faults.nonsenseEchoes = false;
    expect(host.ask("03ff")).toEqual(["030e"]);
  });

  test.each([
    [{ firmwareHash: "unset" }, /^6001(ff){32} 6002(?!ff)/, /\xc0$/],
    [{ firmwareHash: "wrong" }, /^6001(?!ff)(.{64}) 6002(?!\1)/, /\xc0$/],
    [{ eeprom: "blank" }, /^6001(00){32} 6002(00){32}$/, /Device unprovisioned.*\r\n$/],
    [{ eeprom: "halfWritten" }, /^6001(00){32} 6002(00){32}$/, /Device unprovisioned.*\r\n$/],
    [{ eeprom: "badChecksum" }, /^6001(00){32} 6002(00){32}$/, /Invalid EEPROM checksum\r\n$/],
  ] as const)(
    "with %j the radio stays off, with no error, until mended",
    (options, hashes, text) => {
      const rig = new Rig();
      const host = rig.host(options);
      const switchOn = () => {
        host.configure({});
        host.send("0601");
        rig.run(600);
        return host.take().slice(-2);
      };
      host.rnode.reboot();
      rig.run(300);
      expect(host.raw).toMatch(text);
      expect(host.ask("6001", "6002").join(" ")).toMatch(hashes);
      expect(switchOn()).toEqual(["0600", "0600"]);

      host.rnode.storage.setEeprom("provisioned");
      host.rnode.storage.setFirmwareHash("right");
      host.rnode.reboot();
      rig.run(300);
      expect(switchOn()).toEqual(["0601", "0601"]);
    },
  );

  test.each([
    ["blank", /^51(ff){200}$/],
    ["halfWritten", /^51b1b901.{32}(ff){181}$/],
    ["badChecksum", /^51b1b901.{304}73/],
  ] as const)("an EEPROM that is %s reads so", (eeprom, contents) => {
    expect(new Rig().host({ eeprom }).ask("5100")[0]).toMatch(contents);
  });
});
