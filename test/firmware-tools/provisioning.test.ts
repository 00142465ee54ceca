import { createPublicKey, generateKeyPairSync } from "node:crypto";
import { connect } from "node:net";
import fc from "fast-check";
import { expect, test } from "vitest";
import { buildEeprom, judgeSignature } from "../../firmware-tools/provisioning/eeprom-image.js";
import {
  readEeprom,
  wipeEeprom,
  writeEeprom,
} from "../../firmware-tools/provisioning/eeprom-writer.js";
import { readHashes, setFirmwareHash } from "../../firmware-tools/provisioning/firmware-hash.js";
import { readInfo } from "../../firmware-tools/provisioning/info.js";
import { DeviceLink } from "../../src/host/device-link.js";
import { parseEeprom } from "../../src/interfaces/rnode/eeprom.js";
import { losslessChannel, rnodeOnPty, rnodeOnTcp } from "../support/simulated-rnode.js";
import { testScope } from "../support/test-scope.js";
import { clientOnPort, openClient, wiredBoard, wireTo } from "./provisioning-rig.js";

const { privateKey, publicKey } = generateKeyPairSync("rsa", { modulusLength: 1024 });
const ours = [{ verdict: "ours", publicKey }] as const;
// The serial number holds both bytes that KISS escapes.
const content = { product: 0xb1, model: 0xb9, revision: 1, serialNumber: 0xc0db };
const madeAt = new Date("2026-03-04T05:06:07Z");
const image = buildEeprom({ ...content, madeAt }, privateKey);
const blank = { eeprom: "blank", firmwareHash: "unset" } as const;
const quick = { gapMs: 0 };
const LOCK = 0x9b;

test("any identity is built so that it parses, and no other key or content verifies", () => {
  const stranger = generateKeyPairSync("rsa", { modulusLength: 1024 }).privateKey;
  const others = [{ verdict: "trusted", publicKey: createPublicKey(stranger) }] as const;
  const identity = fc.record({
    product: fc.nat(255),
    model: fc.nat(255),
    revision: fc.integer({ min: 1, max: 254 }),
    serialNumber: fc.integer({ min: 1, max: 2 ** 32 - 1 }),
  });
  const property = fc.property(identity, fc.nat(LOCK - 1), (given, damagedAt) => {
    const built = buildEeprom({ ...given, madeAt }, privateKey);
    expect(parseEeprom(built)).toEqual({ state: "provisioned", ...given });
    expect(judgeSignature(built, [...others, ...ours])).toBe("ours");
    expect(judgeSignature(built, others)).toBe("unknown");
    built[damagedAt] ^= 1;
    const isWhole = parseEeprom(built)?.state === "provisioned";
    expect(isWhole && judgeSignature(built, ours) === "ours").toBe(false);
  });
  fc.assert(property);
  expect(() => buildEeprom({ ...content, madeAt, revision: 255 }, privateKey)).toThrow(/1 to 254/);
});

test("a blank board is provisioned with the lock last, and works once it has its hash", async () => {
  const { rnode, client } = await wiredBoard(testScope(), { ...blank, wifiPassword: "top secret" });
  expect(await readInfo(client, ours)).toMatchObject({
    eeprom: { state: "blank" },
    signature: "none",
    hashes: { state: "unchecked" },
  });
  await writeEeprom(client, image, quick);
  expect(rnode.storage.writes.indexOf(LOCK)).toBe(rnode.storage.writes.length - 1);
  expect(await setFirmwareHash(client, rnode.storage.actualFirmwareHash)).toMatchObject({
    state: "right",
  });
  const info = await readInfo(client, ours);
  expect(info).toMatchObject({
    firmware: "1.86",
    platform: "esp32",
    boards: ["lora32-v2.1", "lora32-v2.1-tcxo"],
    eeprom: { state: "provisioned", ...content },
    madeAt: "2026-03-04T05:06:07.000Z",
    signature: "ours",
    settings: { mode: "host", hasWifiPassword: true },
  });
  expect(JSON.stringify(info)).not.toMatch(/top secret|746f7020736563726574/);
});

test.each([
  ["a lost write", { loseWriteAfter: 20 }],
  ["a lost lock", { loseWriteAfter: image.filter((byte) => byte !== 0xff).length - 1 }],
  ["a power cut", { cutPowerAfterWrites: 40 }],
  ["writes that come too fast", { minWriteGapMs: 2 }],
])("the EEPROM is whole despite %s", async (_name, eepromFaults) => {
  const { rnode, client } = await wiredBoard(testScope(), { ...blank, eepromFaults });
  await writeEeprom(client, image, quick);
  expect(rnode.storage.eeprom.subarray(0, image.length)).toEqual(image);
  expect(rnode.storage.faults.loseWriteAfter).toBeUndefined();
  expect(rnode.storage.faults.cutPowerAfterWrites).toBeUndefined();
});

test("a byte that will not be written leaves the EEPROM unlocked", async () => {
  const { rnode, client } = await wiredBoard(testScope(), {
    ...blank,
    eepromFaults: { stuckAddress: 1 },
  });
  await expect(writeEeprom(client, image, quick)).rejects.toThrow(/does not keep 1 of its bytes/);
  expect(rnode.storage.eeprom[LOCK]).toBe(0xff);
});

test("an unplugged board is finished by the next run, even with another identity", async () => {
  const scope = testScope();
  const { rnode, usb } = await rnodeOnPty(scope, losslessChannel(), blank);
  rnode.storage.onWrite = () => {
    if (rnode.storage.writes.length === 30) void usb.unplug();
  };
  const first = await clientOnPort(scope, usb.path);
  await expect(writeEeprom(first, image)).rejects.toMatchObject({ code: "device_lost" });
  expect(parseEeprom(rnode.storage.eeprom)?.state).toBe("half_written");
  await usb.plugIn();
  const next = buildEeprom({ ...content, serialNumber: 2, madeAt }, privateKey);
  await writeEeprom(await clientOnPort(scope, usb.path), next, quick);
  expect(rnode.storage.eeprom.subarray(0, next.length)).toEqual(next);
});

test("a locked EEPROM is left alone, and a backup is restored whole after a wipe", async () => {
  const { rnode, client } = await wiredBoard(testScope());
  rnode.storage.eeprom[0xb2] = 17;
  const backup = await readEeprom(client);
  await expect(writeEeprom(client, image)).rejects.toMatchObject({ code: "rnode_eeprom_locked" });
  await writeEeprom(client, backup);
  expect(rnode.storage.writes).toEqual([]);

  await wipeEeprom(client);
  expect(rnode.storage.eeprom).toEqual(Buffer.alloc(200, 0xff));
  await expect(writeEeprom(client, backup.subarray(1))).rejects.toThrow(/not the EEPROM/);
  await writeEeprom(client, backup, quick);
  expect(rnode.storage.eeprom).toEqual(backup);
});

test("a reading spoilt on the line is not believed", async () => {
  const scope = testScope();
  const { rnode, client } = await wiredBoard(scope);
  const send = rnode.onSerial;
  rnode.onSerial = (bytes) => {
    rnode.onSerial = send;
    send?.(Buffer.from(bytes).fill(1, 2, 3));
  };
  expect(await readEeprom(client)).toEqual(rnode.storage.eeprom);
});

test("an nRF52840 is followed through the restarts that take it off USB", async () => {
  const scope = testScope();
  const options = { board: "rak4631", nativeUsb: true, wipeMs: 100, bootMs: 20 } as const;
  const { rnode, usb } = await rnodeOnPty(scope, losslessChannel(), options);
  const client = await clientOnPort(scope, usb.path);
  await wipeEeprom(client);
  const identity = { ...content, product: 0x10, model: 0x12, madeAt };
  await writeEeprom(client, buildEeprom(identity, privateKey), quick);
  await client.restart();
  expect((await readHashes(client))?.state).toBe("unset");
  const boots = rnode.counters.boots;
  expect((await setFirmwareHash(client, rnode.storage.actualFirmwareHash))?.state).toBe("right");
  expect(rnode.counters.boots).toBe(boots + 1);
});

test("over WiFi, a restart ends the connection and the client makes another", async () => {
  const scope = testScope();
  const options = { board: "heltec-v3", firmwareHash: "wrong", bootMs: 50 } as const;
  const { rnode, wifi } = await rnodeOnTcp(scope, losslessChannel(), options);
  const client = await openClient(scope, async () => {
    const socket = connect(wifi.port, "127.0.0.1");
    return new DeviceLink("wifi", socket, () => socket.destroy());
  });
  expect((await readHashes(client))?.state).toBe("wrong");
  expect((await setFirmwareHash(client, rnode.storage.actualFirmwareHash))?.state).toBe("right");
});

test("the firmware rejects the model of another board", async () => {
  const { rnode, client } = await wiredBoard(testScope(), blank);
  await writeEeprom(client, buildEeprom({ ...content, model: 0xca, madeAt }, privateKey), quick);
  expect(rnode.storage.eepromComplaint()).toBe("Invalid EEPROM configuration");
  const hashes = await setFirmwareHash(client, rnode.storage.actualFirmwareHash);
  expect(hashes?.state).toBe("unchecked");
});

test("an AVR board, which announces no restart, has no hashes", async () => {
  const scope = testScope();
  const { rnode } = await wiredBoard(scope, { board: "homebrew-2560" });
  const client = await openClient(scope, () => wireTo(rnode));
  await client.restart();
  expect(rnode.counters.boots).toBe(2);
  const info = await readInfo(client, []);
  expect(info).toMatchObject({ mcu: "atmega2560", boards: ["homebrew-2560"], hashes: undefined });
});
