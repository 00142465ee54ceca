import { createHash } from "node:crypto";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { commonOptions } from "../../../src/interfaces/common-options.js";
import { parseAddress } from "../../../src/interfaces/radio/address.js";
import { Command } from "../../../src/interfaces/rnode/commands.js";
import { parseEeprom } from "../../../src/interfaces/rnode/eeprom.js";
import { rnodeInterface } from "../../../src/interfaces/rnode/index.js";
import { modelByCode, RNODE_MODELS } from "../../../src/interfaces/rnode/models.js";
import { parseReport } from "../../../src/interfaces/rnode/reports.js";
import { readOptions } from "../../../src/schema/read-options.js";

const bytes = (minLength: number, maxLength: number) =>
  fc.uint8Array({ minLength, maxLength }).map((array) => Buffer.from(array));

describe("reports", () => {
  const parse = (hex: string) => parseReport(Buffer.from(hex.replaceAll(" ", ""), "hex"));

  test("are read in their units", () => {
    expect(parse("23 39")).toMatchObject({ readings: { rssiDbm: -100 } });
    expect(parse("24 e3")).toMatchObject({ readings: { snrDb: -7.25 } });
    expect(parse("29 6e")).toMatchObject({ readings: { temperatureCelsius: -10 } });
    expect(parse("27 02 37")).toMatchObject({
      readings: { battery: "charging", batteryPercent: 55 },
    });
    expect(parse("25 3070 0064 2710 0001 30 2d 50")).toEqual({
      kind: "load",
      load: {
        airtimeShortPercent: 124,
        airtimeLongPercent: 1,
        channelLoadShortPercent: 100,
        channelLoadLongPercent: 0.01,
        noiseFloorDbm: -112,
        interferenceDbm: -77,
      },
    });
  });

  test.each(["25 0000 0000 0000 0000", "25 0000 0000 0000 0000 79 79 ff"])(
    "give no levels where none were measured: %s",
    (hex) => {
      const load = { noiseFloorDbm: undefined, interferenceDbm: undefined };
      expect(parse(hex)).toMatchObject({ kind: "load", load });
    },
  );

  test("of any bytes never throw, and hold only finite numbers", () => {
    const command = fc.constantFrom(...Object.values(Command));
    const property = fc.property(command, bytes(0, 12), (first, rest) => {
      const report = parseReport(Buffer.of(first, ...rest));
      expect(JSON.stringify(report ?? {})).not.toContain("null");
      if (report?.kind === "packet") expect([first, report.packet]).toEqual([0, rest]);
    });
    fc.assert(property, { numRuns: 3000 });
  });

  test("never come from the WiFi settings, or from a line of boot text", () => {
    const wifi = bytes(0, 256).map((rest) => Buffer.of(Command.readWifiSettings, ...rest));
    const line = fc.stringMatching(/^[A-Za-z][ -~]{0,40}$/).map((text) => `${text}\r\n`);
    const frames = fc.oneof(
      wifi,
      line.map((text) => Buffer.from(text)),
    );
    fc.assert(fc.property(frames, (frame) => parseReport(frame) === undefined));
  });
});

describe("an EEPROM", () => {
  function provisioned(identity: Buffer): Buffer {
    const eeprom = Buffer.alloc(200, 0xff);
    eeprom.set([...identity, ...createHash("md5").update(identity).digest()]);
    eeprom[0x9b] = 0x73;
    return eeprom;
  }

  test("that is provisioned gives back its fields", () => {
    const property = fc.property(bytes(11, 11), (identity) => {
      const [product, model, revision] = identity;
      const serialNumber = identity.readUInt32BE(3);
      const fields = { state: "provisioned", product, model, revision, serialNumber };
      expect(parseEeprom(provisioned(identity))).toEqual(fields);
    });
    fc.assert(property);
  });

  test("with one bit of its identity or checksum flipped has a bad checksum", () => {
    const property = fc.property(bytes(11, 11), fc.nat(27 * 8 - 1), (identity, bit) => {
      const eeprom = provisioned(identity);
      eeprom.writeUInt8(eeprom.readUInt8(bit >> 3) ^ (1 << (bit & 7)), bit >> 3);
      expect(parseEeprom(eeprom)).toEqual({ state: "bad_checksum" });
    });
    fc.assert(property);
  });

  test("is blank, then half written, until its lock byte is there", () => {
    const whole = provisioned(Buffer.from("b1b9010000000167748580", "hex"));
    for (let written = 0; written <= 0x9b; written++) {
      const state = written === 0 ? "blank" : "half_written";
      expect(parseEeprom(Buffer.from(whole).fill(0xff, written))).toEqual({ state });
    }
  });

  test("of random bytes is never provisioned, and is no answer when too short", () => {
    const dumps = fc.nat(300).chain((length) => bytes(length, length));
    const property = fc.property(dumps, (dump) => {
      expect(parseEeprom(dump)?.state).not.toBe("provisioned");
      expect(parseEeprom(dump) === undefined).toBe(dump.length < 156);
    });
    fc.assert(property);
  });
});

describe("a port", () => {
  test.each([
    ["/dev/ttyACM0", { kind: "serial", path: "/dev/ttyACM0" }],
    ["tcp://rnode.local", { kind: "tcp", host: "rnode.local", port: 7633 }],
    [" TCP://10.0.0.1:8000/ ", { kind: "tcp", host: "10.0.0.1", port: 8000 }],
    ["tcp://[fe80::1%wlan0]:9", { kind: "tcp", host: "fe80::1%wlan0", port: 9 }],
    ["tcp://fd00::5", { kind: "tcp", host: "fd00::5", port: 7633 }],
  ])("%s is read", (text, address) => {
    expect(parseAddress(text, 7633)).toEqual(address);
  });

  test.each(["", "tcp://", "tcp://host:0", "tcp://host:65536", "tcp://a b", "udp://host"])(
    "%j is refused with the forms that work",
    (text) => {
      expect(parseAddress(text, 7633)).toMatchObject({
        message: expect.stringContaining("tcp://HOST"),
      });
    },
  );

  test("with a scheme is never taken for a file, nor given an impossible number", () => {
    const text = fc.oneof(fc.string(), fc.stringMatching(/^[a-f0-9.:[\]]{0,20}$/));
    const property = fc.property(text, (rest) => {
      const address = parseAddress(`tcp://${rest}`, 7633);
      if (address.kind !== "tcp") return address.kind === "invalid";
      return address.host !== "" && address.port >= 1 && address.port <= 65_535;
    });
    fc.assert(property, { numRuns: 1000 });
  });
});

describe("the options", () => {
  const good = {
    port: "/dev/ttyUSB0",
    frequency: "869.525 MHz",
    bandwidth: "125 kHz",
    spreadingfactor: "8",
    codingrate: "5",
  };

  function problemsWith(change: Record<string, string | undefined>) {
    const fields = { ...commonOptions, ...rnodeInterface.options };
    const { values, problems } = readOptions(fields, { ...good, ...change });
    const found = values ? (rnodeInterface.check?.(values) ?? []) : problems;
    return found.map(({ key, message }) => `${key} ${message}`).join("\n");
  }

  test("need no more than the channel", () => expect(problemsWith({})).toBe(""));

  test.each([
    [{ frequency: undefined }, /^frequency is missing/],
    [{ port: "ble://RNode 3B87" }, /^port names a Bluetooth LE device.*USB.*WiFi/],
    [{ port: "ble://" }, /^port names a Bluetooth LE device/],
    [{ id_callsign: "Ø".repeat(17) }, /^id_callsign must be at most 32 bytes long, not 34/],
  ])("refuse %j", (change, message) => {
    expect(problemsWith(change)).toMatch(message);
  });
});

test("each model has one code, and the 433 MHz T-Echo its own band", () => {
  expect(new Set(RNODE_MODELS.map(({ code }) => code)).size).toBe(RNODE_MODELS.length);
  expect(modelByCode(0x16)?.band).toEqual({ lowest: 430e6, highest: 510e6 });
});
