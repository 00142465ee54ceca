import type { KeyObject } from "node:crypto";
import { existsSync, mkdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { Identity } from "../../src/crypto/identity.js";
import { RngateError } from "../../src/errors.js";
import { createFileDurably, writeFileDurably } from "../../src/storage/durable-file.js";
import { namesIn, readBounded } from "../stored-files.js";
import { MAX_KEY_BYTES, parsePrivateKey, parsePublicKey, privateDer } from "./key-formats.js";
import { type KeyStore, newDeviceKey, type SigningKeys } from "./key-store.js";

/** What rnodeconf keeps of keys in ~/.config/rnodeconf. */
export interface RnodeconfKeys {
  readonly eepromKey: KeyObject;
  /** Old versions of rnodeconf made none. */
  readonly deviceKey: Identity | undefined;
  readonly trusted: readonly KeyObject[];
  readonly lastSerialNumber: number;
}

const MAX_TRUSTED = 64;

function readCounter(path: string): number {
  const text = readBounded(path, MAX_KEY_BYTES)?.toString().trim() ?? "0";
  if (/^\d{1,10}$/.test(text) && Number(text) < 2 ** 32) return Number(text);
  throw new RngateError("invalid_key", `${path} does not hold a serial number.`);
}

function readTrusted(folder: string): KeyObject[] {
  const names = namesIn(folder).filter((name) => /^[^.].*\.pubkey$/.test(name));
  if (names.length > MAX_TRUSTED) {
    throw new RngateError("too_large", `${folder} holds more than ${MAX_TRUSTED} keys.`);
  }
  return names.flatMap((name) => {
    const bytes = readBounded(join(folder, name), MAX_KEY_BYTES);
    return bytes ? parsePublicKey(bytes, join(folder, name)) : [];
  });
}

/** Takes rnodeconf's folder, the `firmware` folder in it, or the key file itself. */
export function readRnodeconfKeys(place: string): RnodeconfKeys {
  const inFolder = [join(place, "firmware", "signing.key"), join(place, "signing.key")];
  const path = inFolder.find(existsSync) ?? (place.endsWith(".key") ? place : undefined);
  const bytes = path && readBounded(path, MAX_KEY_BYTES);
  if (!path || !bytes) {
    const message = `There is no signing.key in ${place}. rnodeconf keeps it in ~/.config/rnodeconf/firmware.`;
    throw new RngateError("no_key", message);
  }
  const folder = dirname(path);
  const device = readBounded(join(folder, "device.key"), MAX_KEY_BYTES);
  return {
    eepromKey: parsePrivateKey(bytes, path),
    deviceKey: device && new Identity(device),
    trusted: readTrusted(join(folder, "..", "trusted_keys")),
    lastSerialNumber: readCounter(join(folder, "serial.counter")),
  };
}

export function importKeys(store: KeyStore, keys: RnodeconfKeys): void {
  for (const key of keys.trusted) store.trust(key);
  store.countFrom(keys.lastSerialNumber);
  const deviceKey = keys.deviceKey ?? store.signing()?.deviceKey ?? newDeviceKey();
  store.use({ eepromKey: keys.eepromKey, deviceKey });
}

/** Writes them as rnodeconf reads them, and never over another key. Gives the files' paths. */
export function exportKeys(keys: SigningKeys, lastSerialNumber: number, place: string): string[] {
  const folder = join(place, "firmware");
  const files = new Map([
    [join(folder, "signing.key"), privateDer(keys.eepromKey)],
    [join(folder, "device.key"), keys.deviceKey.exportPrivateKey()],
  ]);
  for (const [path, bytes] of files) {
    if (readBounded(path, MAX_KEY_BYTES)?.equals(bytes) !== false) continue;
    const message = `${path} holds another key, which is not replaced. Choose another folder, or give rnodeconf --trust-key the public key from rngate rnode keys.`;
    throw new RngateError("file_exists", message);
  }
  const counter = join(folder, "serial.counter");
  const last = Math.max(lastSerialNumber, readCounter(counter));
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  for (const [path, bytes] of files) if (!existsSync(path)) createFileDurably(path, bytes);
  writeFileDurably(counter, String(last));
  return [...files.keys(), counter];
}
