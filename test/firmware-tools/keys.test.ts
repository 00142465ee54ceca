import { generateKeyPairSync } from "node:crypto";
import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { buildEeprom, judgeSignature } from "../../firmware-tools/provisioning/eeprom-image.js";
import { parsePrivateKey, publicDer } from "../../firmware-tools/provisioning/key-formats.js";
import { newDeviceKey } from "../../firmware-tools/provisioning/key-store.js";
import {
  exportKeys,
  importKeys,
  KeyStore,
  readPublicKey,
  readRnodeconfKeys,
  summarise,
} from "../../firmware-tools/provisioning/keys.js";
import { RngateError } from "../../src/errors.js";
import { openBackup, sealBackup } from "../../src/services/backup/archive.js";
import { collectBackup } from "../../src/services/backup/collect.js";
import { restoreWhileStopped } from "../../src/services/backup/restore.js";
import { writeFileDurably } from "../../src/storage/durable-file.js";
import { layoutOf } from "../../src/storage/layout.js";
import { testScope } from "../support/test-scope.js";

function newStore() {
  const folder = testScope().folder();
  return { folder, store: new KeyStore(folder), keys: join(folder, "state", "rnode-keys") };
}

function signedBy(store) {
  const content = { product: 1, model: 2, revision: 1, serialNumber: 1, madeAt: new Date() };
  return buildEeprom(content, store.signingOrNew().eepromKey);
}

test("a key is made once, in a private file, and serial numbers never repeat", () => {
  const { folder, store, keys } = newStore();
  expect(store.signing()).toBeUndefined();
  expect(readdirSync(folder)).toEqual([]);
  const eeprom = signedBy(store);
  const again = new KeyStore(folder);
  again.signingOrNew();
  expect(judgeSignature(eeprom, again.known())).toBe("ours");
  expect(statSync(join(keys, "signing.json")).mode & 0o777).toBe(0o600);
  expect([store.takeSerialNumber(), again.takeSerialNumber()]).toEqual([1, 2]);
  store.countFrom(1);
  expect(store.takeSerialNumber()).toBe(3);
});

test.each([
  ["{", /is damaged/],
  ['{"version":2}', /from a newer rngate/],
  ['{"version":1,"eepromKey":"AAAA","deviceKey":"AAAA"}', /not an RSA key/],
])("a key file that holds %s is never replaced", (text, cause) => {
  const { store, keys } = newStore();
  store.signingOrNew();
  writeFileSync(join(keys, "signing.json"), text);
  expect(() => store.signingOrNew()).toThrow(cause);
  expect(readFileSync(join(keys, "signing.json"), "utf8")).toBe(text);
});

test("an import keeps the former key, and an export replaces none", () => {
  const [first, second] = [newStore().store, newStore().store];
  const boards = [signedBy(first), signedBy(second)];
  const place = testScope().folder();
  exportKeys(first.signingOrNew(), 41, place);
  expect(() => exportKeys(second.signingOrNew(), 0, place)).toThrow(/holds another key/);
  writeFileSync(join(place, "firmware", "serial.counter"), "\uFEFF41\r\n");
  importKeys(second, readRnodeconfKeys(join(place, "firmware")));
  expect(summarise(second).signing).toEqual(summarise(first).signing);
  expect(boards.map((board) => judgeSignature(board, second.known()))).toEqual(["ours", "ours"]);
  expect(second.takeSerialNumber()).toBe(42);
  rmSync(join(place, "firmware", "device.key"));
  importKeys(second, readRnodeconfKeys(place));
  expect(summarise(second).signing).toEqual(summarise(first).signing);
  expect(() => readRnodeconfKeys(join(place, "nothing"))).toThrow(/no signing.key/);
});

test("a public key is trusted from hex, DER or PEM, until it is distrusted", () => {
  const [friend, { store, folder }] = [newStore().store, newStore()];
  const board = signedBy(friend);
  const { publicKey: hex, fingerprint } = summarise(friend).signing;
  const key = readPublicKey(` ${hex.toUpperCase().replace(/.{80}/g, "$&\r\n")}`);
  for (const content of [
    publicDer(key),
    key.export({ format: "pem", type: "spki" }),
    `\uFEFF${hex}\n`,
  ]) {
    writeFileSync(join(folder, "key"), content);
    expect(readPublicKey(join(folder, "key")).equals(key)).toBe(true);
  }
  expect(judgeSignature(board, store.known())).toBe("unknown");
  store.trust(key);
  expect(judgeSignature(board, store.known())).toBe("trusted");
  expect([store.distrust("../signing"), store.distrust(fingerprint)]).toEqual([false, true]);
  expect(judgeSignature(board, store.known())).toBe("unknown");
});

test("what is no RSA-1024 key is refused", () => {
  const { publicKey } = generateKeyPairSync("rsa", { modulusLength: 768 });
  expect(() => readPublicKey(publicDer(publicKey).toString("hex"))).toThrow(/of 1024 bits/);
  const property = fc.property(fc.uint8Array({ minLength: 16 }).map(Buffer.from), (bytes) => {
    expect(() => parsePrivateKey(bytes, "This")).toThrow(RngateError);
    expect(() => readPublicKey(bytes.toString("hex"))).toThrow(RngateError);
  });
  fc.assert(property, { numRuns: 40 });
});

test("a backup carries the keys and the counter to another folder", async () => {
  const { folder, store } = newStore();
  const friend = newStore().store;
  writeFileSync(join(folder, "config.yaml"), "version: 1\n");
  writeFileDurably(layoutOf(folder).identity, newDeviceKey().exportPrivateKey());
  const boards = [signedBy(store), signedBy(friend)];
  store.trust(friend.signingOrNew().eepromKey);
  store.takeSerialNumber();

  const passphrase = "a few plain words";
  const backup = await openBackup(await sealBackup(collectBackup(folder), passphrase), passphrase);
  const { folder: other, store: restored } = newStore();
  await restoreWhileStopped(other, backup);
  const verdicts = boards.map((board) => judgeSignature(board, restored.known()));
  expect(verdicts).toEqual(["ours", "trusted"]);
  expect(restored.takeSerialNumber()).toBe(2);
});
